import pytest

from gecompile.codegen.build.cpu import Cpu, parse_cpuinfo
from gecompile.codegen.build.flags import flag_choices, split_setting, zig_flag_choices
from gecompile.codegen.build.zig import is_zig
from gecompile.support.errors import InputError

AVX512 = Cpu("x86_64", features=("avx2", "avx512f"))
AVX2 = Cpu("x86_64", features=("avx2",))


def machine_flags(platform, cpu, extra=()):
    choices = [flags for flags in flag_choices(platform, cpu, extra) if "-fno-gcse" not in flags]
    return [[flag for flag in flags if flag.startswith("-m")] for flags in choices]


@pytest.mark.parametrize("platform", ["linux", "darwin"])
@pytest.mark.parametrize("cpu", [AVX512, AVX2, Cpu("aarch64"), Cpu("i686")])
def test_every_choice_is_fast_exact_and_lean(platform, cpu):
    wanted = {"-O3", "-fno-trapping-math", "-fno-math-errno", "-ffp-contract=off", "-g0"}
    for flags in flag_choices(platform, cpu):
        assert wanted | {"-fvisibility=hidden"} <= set(flags)
        assert not {"-ffast-math", "-Ofast"} & set(flags)
        assert ("-shared" in flags) == (platform == "linux")
        assert ("dynamic_lookup" in flags) == (platform == "darwin")


def test_wide_vectors_are_preferred_only_with_avx512():
    assert machine_flags("linux", AVX512)[0] == ["-march=native", "-mprefer-vector-width=512"]
    assert machine_flags("linux", AVX2) == [["-march=native"], []]


@pytest.mark.parametrize(("platform", "machine"), [("linux", "aarch64"), ("darwin", "arm64")])
def test_arm_gets_no_x86_flag(platform, machine):
    assert machine_flags(platform, Cpu(machine)) == [["-mcpu=native"], []]


def test_a_named_target_replaces_native_tuning():
    assert machine_flags("linux", AVX512, ["-march=x86-64-v3"]) == [["-march=x86-64-v3"]]


def test_zig_is_given_its_target_and_the_same_exact_flags():
    best, plain = zig_flag_choices("linux", AVX2, "glibc 2.36")
    assert {"--target=x86_64-linux-gnu.2.36", "-ffp-contract=off", "-O3"} <= set(plain)
    assert best == (*plain, "-march=native")
    [named] = zig_flag_choices("linux", AVX2, None, ["-march=x86-64-v3", "-I/x86-64-v3"])
    assert named[-2:] == ("-march=x86_64_v3", "-I/x86-64-v3")
    assert not [flag for flag in named if flag.startswith("--target")]
    assert "dynamic_lookup" in zig_flag_choices("darwin", Cpu("arm64"), None)[0]


def test_zig_is_known_however_it_is_called():
    assert all(is_zig((*words, "cc")) for words in [["/bin/zig"], ["python", "-m", "ziglang"]])
    assert not any(map(is_zig, [("/home/zig/cc",), ("/home/zig/ccache", "cc")]))


def test_extra_flags_come_last_and_keep_native_tuning():
    best = flag_choices("linux", AVX2, ["-O1"])[0]
    assert best[-2:] == ("-march=native", "-O1")


@pytest.mark.parametrize(
    "flag", ["-ffast-math", "-Ofast", "-ffp-contract=fast", "-ffinite-math-only"]
)
def test_inexact_flags_are_refused(flag):
    with pytest.raises(InputError, match=f"GECOMPILE_CFLAGS: remove {flag}"):
        split_setting("GECOMPILE_CFLAGS", f"-g {flag}")


def test_settings_are_split_as_a_shell_would():
    assert split_setting("CC", "-fno-fast-math '-I/a b'") == ("-fno-fast-math", "-I/a b")
    with pytest.raises(InputError, match="CC: cannot split"):
        split_setting("CC", "'-g")


def test_cpuinfo_keeps_the_model_and_features_but_not_the_clock():
    x86 = "vendor_id\t: GenuineIntel\nmodel\t: 85\ncpu MHz\t: 2500.1\nflags\t: sse avx\n\nflags: x"
    arm = "BogoMIPS\t: 50.00\nFeatures\t: fp asimd\nCPU implementer\t: 0x41\nCPU part\t: 0xd0c"
    assert parse_cpuinfo("x86_64", x86.splitlines())[1:] == ("GenuineIntel 85", ("avx", "sse"))
    assert parse_cpuinfo("aarch64", arm.splitlines())[1:] == ("0x41 0xd0c", ("asimd", "fp"))
    assert parse_cpuinfo("aarch64", x86.splitlines()).features == ()  # as qemu-user shows it
