"""The searches' finalists, simplified and ranked on the validation scenarios."""

from collections.abc import Sequence

import numpy as np

from gecompile.problem.model import Problem, complete_policy, localised_rules
from gecompile.rules.like_terms import merged
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.simplify import simplified
from gecompile.select.front import improving
from gecompile.select.population import priced
from gecompile.select.scorer import Scorer
from gecompile.study.search.context import StudyContext
from gecompile.study.search.result import SearchResult

_LONGEST_FRONT = 10  # few enough to read as a table
_CLOSE = 0.002  # of the best score: an erratic rule is hard to tell apart, and may be far worse


class Finalists:
    def __init__(self, context: StudyContext, searches: Sequence[SearchResult]) -> None:
        self.phenotypes = list(dict.fromkeys(text for each in searches for text in each.finalists))
        self.short = dict(
            zip(self.phenotypes, simplified_policies(context, self.phenotypes), strict=True)
        )
        programs = context.general.compile(self.short.values())
        self._scores = Scorer(context.split.validation).score_all(context.general, programs)
        self._sizes = programs.sizes
        prices = priced(self._scores, self._sizes, context.parsimony)
        merit = dict(zip(self.phenotypes, zip(prices, self._sizes, strict=True), strict=True))
        self.winners = [min(found.finalists, key=merit.__getitem__) for found in searches]
        self.best = min(self.winners, key=merit.__getitem__)
        self._searches = searches

    def shorter_and_close(self) -> list[str]:
        """The finalists with fewer nodes than the best and nearly its score, shortest first."""
        best = self.phenotypes.index(self.best)
        close = self._scores - self._scores[best] <= _CLOSE * abs(self._scores[best])
        return [
            self.phenotypes[k]
            for k in np.lexsort((self._scores, self._sizes))
            if close[k] and self._sizes[k] < self._sizes[best]
        ]

    def prefer(self, phenotype: str) -> None:
        """Make it the best, and the winner of a search that found it."""
        finder = next(k for k, found in enumerate(self._searches) if phenotype in found.finalists)
        self.best = self.winners[finder] = phenotype

    def front_below(self, size: int) -> list[str]:
        """The simplified policies, smaller than `size`, that no smaller one beats."""
        by_size = np.lexsort((self._scores, self._sizes))
        front = by_size[improving(self._scores[by_size].tolist())]
        shorter = [self.short[self.phenotypes[k]] for k in front if self._sizes[k] < size]
        return shorter[:: -(-len(shorter) // (_LONGEST_FRONT - 1)) or 1]


def simplified_policies(context: StudyContext, texts: Sequence[str]) -> list[str]:
    """Simplify, unless a game shows that the orders have changed. Then merge like terms."""
    problem, backend = context.task.problem, context.general
    whole = not context.pooled and _has_whole_state(problem, context.split.known_demand())
    scenarios = context.split.training.exact

    def orders_alike(text: str, short: str) -> bool:
        programs = backend.compile([text, short])
        if not programs.sizes.all() or programs.sizes[1] >= programs.sizes[0]:
            return bool(programs.sizes.all())
        both = backend.play(
            programs, np.arange(2), scenarios, slice(scenarios.lanes), measured=True
        )
        assert both.measures is not None
        return np.array_equal(*both.measures)

    def shortened(text: str) -> str:
        forms = (localised_rules(problem, parse_rules(text), rounds) for rounds in (True, False))
        shorter = dict.fromkeys(policy_text(simplified(r, whole) for r in form) for form in forms)
        return next((short for short in shorter if orders_alike(text, short)), text)

    def with_like_terms_merged(text: str) -> str:
        rules = parse_rules(text)
        shorter = [simplified(merged(rule), whole) for rule in rules]
        return text if shorter == rules else policy_text(shorter)

    shortest = map(shortened, texts)
    return list(map(with_like_terms_merged, shortest) if context.task.settings.refine else shortest)


def whole_policy(problem: Problem, text: str) -> str:
    """With a rule for every tier, fixed ones included."""
    return policy_text(complete_policy(problem, text))


def _has_whole_state(problem: Problem, demand: list[float]) -> bool:
    stocks = [value for tier in problem.tiers for value in (tier.inventory, tier.flow)]
    return problem.whole_units and not any(value % 1 for value in stocks + demand)
