import argparse

from gecompile.api.inputs import problem_for
from gecompile.cli.output import note, print_json
from gecompile.codegen.binding import bind
from gecompile.grammar.parser import read_grammar
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.workers import Workers
from gecompile.study.search.defaults import suited


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grammar", metavar="GRAMMAR", help="a BNF file or a bundled name")
    parser.add_argument("problem", nargs="?", metavar="PROBLEM", help="(default: uniform)")
    parser.add_argument("--show-source", action="store_true", help="print the generated Cython")


def run(arguments: argparse.Namespace) -> None:
    grammar = read_grammar(arguments.grammar)
    problem, grammar = suited(problem_for(arguments.problem, grammar), grammar)
    evaluator = GrammarEvaluator(problem, Workers(1), bind(grammar, problem, 1.0).vocabulary)
    extension = evaluator.extension
    source = {"source": extension.source_path.read_text("utf-8")} if arguments.show_source else {}
    how = "Found in the cache" if extension.cached else f"Built in {extension.build_seconds:.1f} s"
    if arguments.json:
        print_json(
            {
                "cached": extension.cached,
                "path": str(extension.path),
                "bytes": extension.size,
                **source,
            }
        )
    elif source:
        note(f"{how}: {extension.path}")
        print(source["source"], end="")
    else:
        print(f"{how}: {extension.path}")
