"""A model: the user's own step, on scenarios as the game is."""

from collections.abc import Sequence

from gecompile.grammar.parser import read_grammar
from gecompile.grammar.tree import Grammar
from gecompile.problem.model import Model, Problem, complete_policy, is_random
from gecompile.rules.tree import names_in
from gecompile.simulate.scales import with_scales
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.kinds.game import Kind, Split
from gecompile.study.search.settings import Settings
from gecompile.study.search.sizing import Sizing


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
    linear_start = False
    max_nodes = 40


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
