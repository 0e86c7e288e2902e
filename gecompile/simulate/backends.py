"""The three ways to play a policy, behind one interface. They agree to the bit.

The two native ones also play 32-bit scenarios, and then agree with each other.
"""

from __future__ import annotations

import copy
import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from gecompile.codegen.build import Extension, NoCompiler, find_toolchain
from gecompile.codegen.native import (
    WHOLE_LANGUAGE,
    ModuleSpec,
    build_together,
    evaluator_spec,
    kernel_spec,
)
from gecompile.codegen.program import Compiler
from gecompile.problem.model import (
    Model,
    Problem,
    complete_policy,
    fixed_rules,
    roles,
    searched_tiers,
)
from gecompile.problem.terms import tier_terms
from gecompile.rules.literals import with_constants
from gecompile.rules.tree import Rule, Variable, names_in, substituted, with_value
from gecompile.simulate.native import BLOCK, Batch
from gecompile.simulate.outcome import Measure, Outcome
from gecompile.simulate.scenarios import Scenarios
from gecompile.simulate.workers import Workers
from gecompile.support import limits
from gecompile.support.arrays import Floats, Indexes
from gecompile.support.errors import GecompileWarning
from gecompile.support.rows import Rows

_STEPS_PER_TURN = 8  # the game's own work, in program steps
_MIXED_GAMES_A_BLOCK = 16  # games of different policies that take as long as a block of one


class Programs(NamedTuple):
    """Compiled policies. Each text has one rule, or one for each searched role or tier."""

    texts: Rows
    code: Rows
    sizes: Indexes  # nodes; 0 marks an invalid policy
    shapes: Indexes  # equal for policies that differ only in their constants


class Backend(ABC):
    name: str

    def __init__(
        self, problem: Problem, vocabulary: Collection[str], max_nodes: int = limits.RULE_LENGTH
    ) -> None:
        self.problem = problem
        self._rule_count = len(searched_tiers(problem))
        self._compiler = self._compiler_for(vocabulary, max_nodes)

    def _compiler_for(self, vocabulary: Collection[str], max_nodes: int) -> Compiler:
        tiers, scopes = len(self.problem.tiers), self.problem.scopes
        return Compiler(vocabulary, tiers, self._rule_count, max_nodes, scopes)

    def compile(self, texts: Rows | Iterable[str]) -> Programs:
        rows = texts if isinstance(texts, Rows) else Rows(text.encode() for text in texts)
        return Programs(rows, *self._compiler.compile(rows))

    def limited_to(self, vocabulary: Collection[str], max_nodes: int) -> Self:
        """The same back end, for which a policy beyond these limits is invalid."""
        limited = copy.copy(self)
        limited._compiler = self._compiler_for(vocabulary, max_nodes)
        return limited

    def play(
        self,
        programs: Programs,
        chosen: Indexes,
        scenarios: Scenarios,
        part: slice = slice(None),
        constants: Floats | None = None,
        measured: bool = False,
    ) -> Outcome:
        """Play the `chosen` programs, each with its row of `constants` if they are given."""
        first, stop, _ = part.indices(scenarios.count)
        rows, columns, measures = len(chosen), stop - first, None
        if measured:
            measures = np.empty((rows, len(self.problem.tiers), len(Measure), columns))
        outcome = Outcome(np.empty((rows, columns)), measures)
        if outcome.costs.size:
            self._fill(outcome, programs, chosen, scenarios, first, constants)
        return outcome

    @abstractmethod
    def _fill(
        self,
        outcome: Outcome,
        programs: Programs,
        chosen: Indexes,
        scenarios: Scenarios,
        first: int,
        constants: Floats | None,
    ) -> None: ...


class PythonBackend(Backend):
    name = "python"

    def _fill(
        self,
        outcome: Outcome,
        programs: Programs,
        chosen: Indexes,
        scenarios: Scenarios,
        first: int,
        constants: Floats | None,
    ) -> None:
        from gecompile.simulate.game import PythonPolicy
        from gecompile.simulate.model import ModelPolicy

        for row, program in enumerate(chosen):
            text = programs.texts[program].decode()
            if constants is not None:
                text = with_constants(text, constants[row].tolist())
            rules = complete_policy(self.problem, text)
            policies: dict[object, PythonPolicy | ModelPolicy] = {}
            for column in range(outcome.costs.shape[1]):
                scenario = scenarios.one(first + column)
                problem, z = scenario.problem, scenario.z
                key = (*tier_terms(problem), z)
                if key not in policies:
                    own = rules if z is None else [with_value(rule, "z", z) for rule in rules]
                    policies[key] = (
                        ModelPolicy(problem, own)
                        if isinstance(problem, Model)
                        else PythonPolicy(problem, own)
                    )
                measures = policies[key].measures(scenario)
                # Added from the first tier to the last, as native code adds them.
                totals = np.cumsum([tier[Measure.COST] for tier in measures])
                outcome.costs[row, column] = totals[-1]
                if outcome.measures is not None:
                    outcome.measures[row, :, :, column] = measures


class _NativeBackend(Backend):
    kernels: np.typing.NDArray[np.intc] | None = None

    def __init__(
        self, problem: Problem, workers: Workers, vocabulary: Collection[str], max_nodes: int
    ) -> None:
        super().__init__(problem, vocabulary, max_nodes)
        self.workers = workers
        fixed = Rows((tier.rule or "").encode() for tier in problem.tiers)
        compiler = Compiler(WHOLE_LANGUAGE, len(problem.tiers), 1, limits.RULE_LENGTH)
        self._fixed = compiler.compile(fixed)[0]
        self._role_leaders = np.arange(len(problem.tiers))  # the first tier with the same rule
        for members in roles(problem):
            self._role_leaders[members] = members[0]

    def _build(self, spec: ModuleSpec, bits: Sequence[int], folder: Path | None) -> None:
        """Build for each of `bits` at once. Any other width is built when it is first played."""
        self._spec, self._folder = spec, folder
        built = build_together([spec.in_bits(each) for each in bits], folder)
        self._extensions = dict(zip(bits, built, strict=True))
        self.spec, self.extension = spec.in_bits(bits[0]), built[0]

    def extension_for(self, scenarios: Scenarios) -> Extension:
        if (bits := scenarios.bits) not in self._extensions:
            self._extensions[bits] = self._spec.in_bits(bits).build(self._folder)
        return self._extensions[bits]

    def _fill(
        self,
        outcome: Outcome,
        programs: Programs,
        chosen: Indexes,
        scenarios: Scenarios,
        first: int,
        constants: Floats | None,
    ) -> None:
        batch = Batch(
            self.extension_for(scenarios).module.play_address, scenarios.native, programs.code,
            self._fixed, self._role_leaders, chosen, constants, self.kernels, first, *outcome,
        )  # fmt: skip
        blocks = outcome.costs.size / (BLOCK if scenarios.lanes > 1 else _MIXED_GAMES_A_BLOCK)
        steps = _STEPS_PER_TURN + programs.sizes.max() / self._rule_count
        self.workers.run(batch, max(blocks, 1) * scenarios.tier_weeks * steps)


class GrammarEvaluator(_NativeBackend):
    """Interprets any program that keeps to a vocabulary."""

    name = "evaluator"

    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        vocabulary: Collection[str] = WHOLE_LANGUAGE,
        max_nodes: int = limits.RULE_LENGTH,
        folder: Path | None = None,
        bits: Sequence[int] = (64,),
    ) -> None:
        super().__init__(problem, workers, vocabulary, max_nodes)
        needed = {*vocabulary, *names_in(fixed_rules(problem).values())}
        self._build(evaluator_spec(problem, needed), bits, folder)


class Kernel(_NativeBackend):
    """Plays the programs that it was built for, with any constants, and no others."""

    name = "kernel"

    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        programs: Programs,
        folder: Path | None = None,
        bits: int = 64,
    ) -> None:
        super().__init__(problem, workers, WHOLE_LANGUAGE, limits.RULE_LENGTH)
        policies = [kernel_rules(problem, text.decode()) for text in programs.texts]
        spec, functions = kernel_spec(problem, policies)
        self.kernels = np.array(functions, np.intc)
        self._build(spec, [bits], folder)


def kernel_rules(problem: Problem, text: str) -> list[Rule]:
    """A rule for every tier. Only a supplier keeps an echelon; a store's is its position."""
    rules = complete_policy(problem, text)
    for store in [] if isinstance(problem, Model) else problem.network.stores:
        rules[store] = substituted(rules[store], {Variable("echelon"): Variable("position")})
    return rules


def interpreter(
    problem: Problem,
    workers: Workers,
    compiles: bool,
    vocabulary: Collection[str] = WHOLE_LANGUAGE,
    bits: Sequence[int] = (64,),
) -> Backend:
    """A back end for any program in the vocabulary."""
    if compiles:
        return GrammarEvaluator(problem, workers, vocabulary, bits=bits)
    return PythonBackend(problem, vocabulary)


def can_compile() -> bool:
    """Whether there is a C compiler. If not, a warning says what to install."""
    try:
        find_toolchain()
    except NoCompiler as error:
        message = (
            f"{error}. Until then the Python back end is used. It is thousands of times slower, so "
            "the default budget and numbers of scenarios are far smaller, and results rougher."
        )
        warnings.warn(message, GecompileWarning, stacklevel=2)
        return False
    return True
