"""Default sizes of a search. They depend on the size of a game, never on which problem it is."""

from gecompile.problem.model import History, Problem, is_random
from gecompile.simulate.native import BLOCK
from gecompile.simulate.scenarios import most_scenarios

_TIER_WEEKS = 5e9  # some five seconds on two cores
_PYTHON_TIER_WEEKS = 4e6  # Python is about a thousand times slower
# Real demand holds too little to repay a longer search, which only fits its noise.
_HISTORY_TIER_WEEKS, _HISTORY_CANDIDATES = 1e9, 10_000
_HISTORY_POPULATION, _HISTORY_TEXTBOOK_CANDIDATES = 80, 4_000
_MOST_ITEMS = 1024  # in a shared search; its finalists are judged on more
_SMALLEST_GAME = 300  # tier-weeks; below this, breeding and not simulating sets the pace
_LONE_GAME_PRICE = 10  # breeding a candidate for a single game, in games played in a block
# A larger budget can tell smaller differences apart, and would overfit few scenarios.
_SCENARIOS_BY_BUDGET = ((1e7, 2048), (4e6, 1024), (2e5, 256), (0, 64))
_UNRACED_SCENARIOS = 256  # every candidate plays them all
_PYTHON_SCENARIOS = 4  # more would leave too few candidates
_GAMES_A_CANDIDATE = 2 * BLOCK  # about what racing spends on each
_TEXTBOOK_CANDIDATES = 12_000  # about eighty generations for each textbook rule
_PYTHON_TEXTBOOK_CANDIDATES = 750  # about five generations for each


class Sizing:
    def __init__(self, problem: Problem, compiled: bool, items: int = 1) -> None:
        """`items` is how many histories share the search."""
        self.problem, self.compiled, self.items = problem, compiled, items
        self.is_history = isinstance(problem.demand, History)
        self.many = is_random(problem) or items > 1

    def budget(self) -> int:
        """As many games as take about the same time on any problem."""
        # In a tree, a further store's own demand and share take about as long as its turn.
        turns = len(self.problem.tiers) + len(self.problem.network.stores) - 1
        game = max(_SMALLEST_GAME, self.problem.weeks * turns)
        if not self.compiled:
            return max(100, int(_PYTHON_TIER_WEEKS / game))
        if self.is_history:
            candidates = _HISTORY_CANDIDATES * max(self.items, BLOCK * is_random(self.problem))
            periods = self.problem.weeks * len(self.problem.tiers)
            return max(100, min(candidates, int(_HISTORY_TIER_WEEKS / periods)))
        return max(100, int(_TIER_WEEKS / game / (1 if self.many else _LONE_GAME_PRICE)))

    def scenarios(self, budget: int, raced: bool) -> int:
        if not self.compiled:
            return _PYTHON_SCENARIOS
        if self.is_history:
            wanted = max(self.items, BLOCK * is_random(self.problem))
            return min(wanted, _MOST_ITEMS, most_scenarios(self.problem))
        count = next(count for least, count in _SCENARIOS_BY_BUDGET if budget >= least)
        room = max(
            BLOCK if self.problem.network.branches else 16,
            most_scenarios(self.problem) // (16 * BLOCK) * BLOCK,
        )
        return min(count, room, count if raced else _UNRACED_SCENARIOS)

    def population(self, budget: int, scenarios: int) -> int:
        """Small enough to leave some forty generations."""
        most = _HISTORY_POPULATION if self.is_history and self.items == 1 else 250
        return min(most, max(20, budget // (40 * self.candidate_games(scenarios))))

    def candidate_games(self, scenarios: int) -> int:
        return min(scenarios, _GAMES_A_CANDIDATE) if self.many else 1

    def textbook_budget(self, games: int, scenarios: int, is_capped: bool) -> int:
        """A share of the search's `games`, but a weak search must not get weak rivals."""
        candidates = _HISTORY_TEXTBOOK_CANDIDATES if self.is_history else _TEXTBOOK_CANDIDATES
        candidates = candidates if self.compiled else _PYTHON_TEXTBOOK_CANDIDATES
        fair = candidates * self.candidate_games(scenarios)
        if self.problem.network.branches:  # many stores have but few constants
            fair = min(fair, self.budget() // 3)
        if is_capped:  # whoever sets a small budget wants a quick answer
            fair = min(fair, max(10 * games, fair // 8))
        return max(games // 12, fair)
