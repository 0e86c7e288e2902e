"""A policy that can be called, played and exported."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from functools import cached_property
from inspect import signature
from pathlib import Path
from typing import Any

from gecompile.api.inputs import ProblemLike, load_problem
from gecompile.codegen.model_python import policy_functions
from gecompile.codegen.python import python_functions
from gecompile.problem.model import Model, complete_policy, searched_tiers
from gecompile.rules.language import VARIABLES
from gecompile.rules.printer import policy_text, rule_text
from gecompile.simulate.policy import Simulation, play_policy
from gecompile.support.bundled import StrPath
from gecompile.support.errors import InputError, suggestion
from gecompile.support.files import write_atomically
from gecompile.support.version import __version__

_OPTIONAL = ("in_stock", "uplifts")


class Policy:
    """A rule for every tier of a problem.

    `text` has one rule for each tier without a fixed one, separated by `;`, or one for all.
    """

    def __init__(self, problem: ProblemLike, text: str) -> None:
        self.problem = load_problem(problem)
        self._rules = complete_policy(self.problem, text)
        self.name = "policy"
        self.cost: float | None = None  # on a run's test set, for a policy that came from one
        self._provenance: Sequence[str] = ()

    @property
    def text(self) -> str:
        return policy_text(self._rules)

    @property
    def rules(self) -> dict[str, str]:
        """Each tier's rule, by the tier's name."""
        return {
            tier.name: rule_text(rule)
            for tier, rule in zip(self.problem.tiers, self._rules, strict=True)
        }

    def __call__(self, tier: str | int | None = None, /, **values: Any) -> float:
        """This week's order. Variables that the rule does not read may be given too.

        `tier` is a name or a number from 1; by default, the first tier without a fixed rule.
        """
        index, known = self._index(tier), (*VARIABLES, "orders", "expiring", "memory", *_OPTIONAL)
        if isinstance(self.problem, Model):
            known = (*self.problem.names, "memory")
        for name in values:
            if name not in known:
                raise InputError(f"unknown variable {name!r}{suggestion(name, known)}")
        optional = () if isinstance(self.problem, Model) else _OPTIONAL
        needed = signature(self._functions[index]).parameters
        if missing := [name for name in needed if name not in (*values, *optional)]:
            raise InputError(
                f"the rule {rule_text(self._rules[index])!r} needs {', '.join(missing)}"
            )
        return self._functions[index](**{name: values[name] for name in needed if name in values})

    def export(self, path: StrPath, to: str | None = None) -> None:
        """Write the policy as "python", "c" or "excel"; by default, as the suffix suggests."""
        write_atomically(Path(path), exported(self, to, Path(path)))

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Policy {self.text}>"

    def _repr_html_(self) -> str:
        rows = (
            f'<tr><th>{html.escape(name)}</th><td style="text-align: left">'
            f"<code>{html.escape(rule)}</code></td></tr>"
            for name, rule in self.rules.items()
        )
        return f"<table>{''.join(rows)}</table>"

    @cached_property
    def _functions(self) -> list[Callable[..., float]]:
        if isinstance(self.problem, Model):
            return policy_functions(self.problem, self._rules)
        return python_functions(self.problem, self._rules, is_fed=True)

    def _index(self, tier: str | int | None) -> int:
        if tier is None:
            return next(iter(searched_tiers(self.problem)), 0)
        for index, each in enumerate(self.problem.tiers):
            if tier in (each.name, index + 1):
                return index
        raise InputError(f"no tier {tier!r}; the tiers are {', '.join(self.rules)}")


def simulate_policy(
    problem: ProblemLike,
    policy: Policy | str,
    *,
    scenarios: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Play a policy. A list or a history of demand is replayed once, whole."""
    loaded = load_problem(problem)
    return play_policy(loaded, complete_policy(loaded, str(policy)), scenarios, seed, threads)


def exported(policy: Policy, to: str | None, path: Path | None) -> str | bytes:
    from gecompile.output.export import format_for  # late, as only an export needs it

    chosen = format_for(to, path)
    origin = [f"Written by gecompile {__version__} for the problem {policy.problem.name}."]
    origin += policy._provenance or _played_provenance(policy)
    return chosen.write(policy.problem, policy._rules, origin)


def _played_provenance(policy: Policy) -> list[str]:
    # Python needs no build, and a few scenarios are enough to say roughly what a policy costs.
    problem = policy.problem
    scenarios = max(2, min(256, 50_000 // (problem.weeks * len(problem.tiers))))
    played = play_policy(problem, policy._rules, scenarios, backend="python")
    basis = "on the problem's own demand"
    if played.standard_error is not None:
        basis = f"over {played.scenarios} scenarios (standard error {played.standard_error:.3g})"
    return ["The policy was given as text, not evolved.", f"Cost: {played.cost:.10g} {basis}."]
