"""A model: the user's own step, on scenarios as the game is."""

from collections.abc import Sequence

from gecompile.grammar.parser import read_grammar
from gecompile.grammar.tree import Grammar
from gecompile.problem.model import Model, Problem, complete_policy, is_random
from gecompile.rules.tree import names_in, size
from gecompile.simulate.native import BLOCK
from gecompile.simulate.scales import with_scales
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.kinds.game import Kind, Split
from gecompile.study.search.settings import Settings
from gecompile.study.search.sizing import Exploration, Sizing

_NODES_A_TURN = 110  # of a step, which take about as long as a tier's turn in a search of the game
_NODES_A_RULE = 20


class ModelSplit(Split):
    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        rivals = (complete_policy(model, text) for _, text in model.rivals)
        self.vocabulary = names_in(rule for policy in rivals for rule in policy)

    def describe(self) -> str:
        if is_random(self.problem):
            return super().describe()
        return "in-sample: on the very inputs that the rule was bred on"


class ModelSizing(Sizing):
    """With no textbook to start from, a population soon settles on the first form that works.

    So it is small, which leaves games for several restarts, and more of its forms are tuned.
    """

    problem: Model
    linear_start, largest_population, max_nodes = False, 90, 40
    tier_weeks = 4e9  # it has no start, so breeding must do more
    tuned_a_round, exploration = 5, Exploration(0.58, 10, 1)
    lone_game_price = BLOCK  # a row never holds more than one policy

    def turns(self) -> float:
        nodes = sum(size(line.formula) for line in self.problem.lines)
        return max(1, (nodes + _NODES_A_RULE * len(self.problem.tiers)) / _NODES_A_TURN)


class ModelKind(Kind):
    problem: Model
    grammar = "model"
    sizing = ModelSizing
    rival = "rival"

    def prepared(self, holdout: float = 0.0) -> Problem:
        return with_scales(self.problem)

    def suited(self, grammar: Grammar) -> Grammar:
        """The bundled grammar `default` stands for the default of a model too."""
        is_default = (
            grammar.name == Kind.grammar and grammar.text == read_grammar(grammar.name).text
        )
        return read_grammar(self.grammar) if is_default else grammar

    def split(self, settings: Settings, pooled: Sequence[ItemHistory] = ()) -> Split:
        return ModelSplit(self.problem, settings)
