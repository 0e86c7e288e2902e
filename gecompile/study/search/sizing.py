"""Default sizes of a search. They depend on the size of a game, never on which problem it is."""

from typing import NamedTuple

from gecompile.problem.model import Problem, is_random
from gecompile.simulate.native import BLOCK
from gecompile.simulate.scenarios import most_scenarios

_PYTHON_TIER_WEEKS = 4e6  # Python is about a thousand times slower
_SMALLEST_GAME = 300  # tier-weeks; below this, breeding and not simulating sets the pace
# A larger budget can tell smaller differences apart, and would overfit few scenarios.
_SCENARIOS_BY_BUDGET = ((8e6, 2048), (3.2e6, 1024), (2e5, 256), (0, 64))
_UNRACED_SCENARIOS = 256  # every candidate plays them all
_PYTHON_SCENARIOS = 4  # more would leave too few candidates
_GAMES_A_CANDIDATE = 2 * BLOCK  # about what racing spends on each
_PYTHON_TEXTBOOK_CANDIDATES = 750  # about five generations for each textbook rule


class Exploration(NamedTuple):
    """The short restarts with which a search begins."""

    share: float  # of the budget
    most: int  # a larger budget then makes each longer
    rounds: int  # the fewest that make one worth having


class Sizing:
    linear_start, largest_population, max_nodes = True, 250, 30
    tier_weeks = 3.5e9  # a few seconds on two cores
    tuned_a_round = 3  # the leader and two rivals; more would leave each too few generations
    exploration = Exploration(0.45, 6, 3)  # which leaves the main restart about as much
    lone_game_price = 7  # breeding a candidate for a single game, in games played in a block
    textbook_candidates = 12_000  # about seventy generations for each textbook rule

    def __init__(self, problem: Problem, compiled: bool = True, items: int = 1) -> None:
        """`items` is how many histories share the search."""
        self.problem, self.compiled = problem, compiled
        self.many = is_random(problem) or items > 1
        self._game = max(_SMALLEST_GAME, problem.weeks * self.turns())

    def turns(self) -> float:
        """A week's work. In a tree, a further store's demand and share take about a turn."""
        return len(self.problem.tiers) + len(self.problem.network.stores) - 1

    def budget(self) -> int:
        """As many games as take about the same time on any problem."""
        games = self._compiled_budget() if self.compiled else _PYTHON_TIER_WEEKS / self._game
        return max(100, int(games))

    def scenarios(self, budget: int, raced: bool) -> int:
        return self._compiled_scenarios(budget, raced) if self.compiled else _PYTHON_SCENARIOS

    def population(self, budget: int, scenarios: int) -> int:
        """Small enough to leave some forty generations."""
        fitting = budget // (40 * self.candidate_games(scenarios))
        return min(self.largest_population, max(20, fitting))

    def candidate_games(self, scenarios: int) -> int:
        return min(scenarios, _GAMES_A_CANDIDATE) if self.many else 1

    def textbook_budget(self, games: int, scenarios: int, is_capped: bool) -> int:
        """A share of the search's `games`, but a weak search must not get weak rivals."""
        candidates = self.textbook_candidates if self.compiled else _PYTHON_TEXTBOOK_CANDIDATES
        fair = candidates * self.candidate_games(scenarios)
        if self.problem.network.branches:  # many stores have but few constants
            fair = min(fair, int(0.4 * self.budget()))
        if is_capped:  # whoever sets a small budget wants a quick answer
            fair = min(fair, max(10 * games, fair // 8))
        return max(games // 12, fair)

    def _compiled_budget(self) -> float:
        return self.tier_weeks / self._game / (1 if self.many else self.lone_game_price)

    def _compiled_scenarios(self, budget: int, raced: bool) -> int:
        count = next(count for least, count in _SCENARIOS_BY_BUDGET if budget >= least)
        room = max(
            BLOCK if self.problem.network.branches else 16,
            most_scenarios(self.problem) // (16 * BLOCK) * BLOCK,
        )
        return min(count, room, count if raced else _UNRACED_SCENARIOS)
