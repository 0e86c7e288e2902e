"""Choose the options for Cython and the C compiler. Everything here is a pure function."""

import shlex
from collections.abc import Sequence

from gecompile.codegen.build.cpu import X86, X86_32, Cpu
from gecompile.codegen.build.zig import in_zigs_spelling, zig_flags
from gecompile.support.errors import InputError, printable

Flags = tuple[str, ...]

CYTHON_DIRECTIVES = (
    "language_level=3",
    "boundscheck=False",
    "wraparound=False",
    "cdivision=True",
    "binding=False",
    "initializedcheck=False",
    "auto_pickle=False",
    "autotestdict=False",
    "emit_code_comments=False",
)

# Clang ignores these. GCC unrolls a whole turn, and keeps nested conditions vectorisable.
_GCC_LIMITS = (
    "--param=max-completely-peeled-insns=600",
    "--param=max-jump-thread-duplication-stmts=0",
)

_ALWAYS = (
    "-fno-trapping-math",  # these two let loops with branches vectorise, and change no result
    "-fno-math-errno",
    "-ffp-contract=off",  # a fused multiply-add rounds differently from Python
    "-g0",
    "-fPIC",
    "-fvisibility=hidden",
    "-pipe",
    "-Werror=implicit-function-declaration",
    "-DNDEBUG",
    "-DCYTHON_COMPRESS_STRINGS=0",  # or loading a module imports a decompressor
)

# These passes gain nothing on loops over whole rows, and take a third of GCC's time.
_QUICKER_BUILD = (
    "--param=vect-epilogues-nomask=0",
    "-fno-gcse",
    "-fno-gcse-after-reload",
    "-fno-tree-slp-vectorize",
    "-fno-unswitch-loops",
)

_INEXACT = (
    "-Ofast",
    "-ffast-math",
    "--fast-math",
    "-funsafe-math-optimizations",
    "-fassociative-math",
    "-freciprocal-math",
    "-ffinite-math-only",
    "-fno-signed-zeros",
    "-fno-honor-nans",
    "-fno-honor-infinities",
    "-fapprox-func",
    "-fsingle-precision-constant",
    "-ffp-contract=fast",
    "-ffp-contract=on",
    "-ffp-model=fast",
    "-ffp-model=aggressive",
    "-ffp-model=precise",  # turns contraction back on
    "-mfpmath=387",
    "-mdaz-ftz",
)


def flag_choices(platform: str, cpu: Cpu, extra: Sequence[str] = ()) -> list[Flags]:
    """Flags to compile and link in one step, best first; use the first that is accepted."""
    link = ("-bundle", "-undefined", "dynamic_lookup") if platform == "darwin" else ("-shared",)
    return [
        ("-O3", *_GCC_LIMITS, *_ALWAYS, *quicker, *link, *tuning, *extra)
        for tuning in _tunings(cpu, extra)
        for quicker in (_QUICKER_BUILD, ())
    ]


def zig_flag_choices(
    platform: str, cpu: Cpu, c_library: str | None, extra: Sequence[str] = ()
) -> list[Flags]:
    own = zig_flags(platform, cpu.machine, c_library)
    extra = [in_zigs_spelling(flag) if names_target([flag]) else flag for flag in extra]
    return [("-O3", *_ALWAYS, *own, *tuning, *extra) for tuning in _tunings(cpu, extra)]


def names_target(flags: Sequence[str]) -> bool:
    return any(flag.startswith(("-march=", "-mcpu=")) for flag in flags)


def _tunings(cpu: Cpu, extra: Sequence[str]) -> list[Flags]:
    # The x87 unit would keep extra bits between operations.
    exact = ("-msse2", "-mfpmath=sse") if cpu.machine in X86_32 else ()
    native = [] if names_target(extra) else _native_tunings(cpu)
    return [(*exact, *tuning) for tuning in (*native, ())]


def _native_tunings(cpu: Cpu) -> list[Flags]:
    if cpu.machine not in X86:
        return [("-mcpu=native",)]
    if "avx512f" in cpu.features:
        return [("-march=native", "-mprefer-vector-width=512"), ("-march=native",)]
    return [("-march=native",)]


def split_setting(variable: str, text: str) -> Flags:
    """Split an environment variable as a shell would, refusing flags that change results."""
    try:
        words = tuple(shlex.split(text))
    except ValueError as error:
        raise InputError(f"{variable}: cannot split it into words: {error}") from None
    for word in words:
        if word.startswith(_INEXACT):
            raise InputError(
                f"{variable}: remove {printable(word)}: with it, compiled rules would no longer "
                "give exactly the results of exported ones"
            )
    return words
