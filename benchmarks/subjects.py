"""The rule and the native modules that the targets are about."""

from gecompile.codegen.binding import bind
from gecompile.codegen.native import general_vocabulary
from gecompile.grammar.parser import read_grammar
from gecompile.problem.reader import read_problem
from gecompile.simulate.backends import GrammarEvaluator, Kernel
from gecompile.simulate.workers import Workers

SIX_OPERATIONS = "min(x + 0.3 * (29 - inventory - 0.5 * on_order), 12.5)"


def native_back_ends(bits: int) -> tuple[GrammarEvaluator, Kernel]:
    """The evaluator of a default search on `uniform`, and the six-operation rule's kernel."""
    problem, workers = read_problem("uniform"), Workers(1)
    vocabulary = general_vocabulary(bind(read_grammar("default"), problem, 1.0).vocabulary)
    evaluator = GrammarEvaluator(problem, workers, vocabulary, bits=(bits,))
    return evaluator, Kernel(problem, workers, evaluator.compile([SIX_OPERATIONS]), bits=bits)
