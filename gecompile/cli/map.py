import argparse
from collections.abc import Iterator, Sequence
from typing import Any

from gecompile.api.genomes import checked_limits
from gecompile.cli.output import print_json, print_table
from gecompile.codegen.binding import rule_symbols
from gecompile.grammar.macros import Scale
from gecompile.grammar.parser import read_grammar
from gecompile.grammar.tree import Grammar
from gecompile.mapper.mapper import Derivation, MapLimits, Mapper, pack
from gecompile.problem.table import checked_number
from gecompile.rules.parser import parse_rules
from gecompile.support import limits
from gecompile.support.errors import InputError

_LONGEST_FORM = 400  # characters on each side of a step; a few lines of a terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual = MapLimits()
    parser.add_argument("grammar", metavar="GRAMMAR", help="a BNF file or a bundled name")
    parser.add_argument("codons", nargs="*", type=int, metavar="CODON")
    parser.add_argument("--steps", action="store_true", help="show the derivation step by step")
    parser.add_argument(
        "--max-wraps", type=int, default=usual.wraps, metavar="N", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--max-depth", type=int, default=usual.depth, metavar="N", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--max-length",
        type=int,
        default=usual.length,
        metavar="BYTES",
        help="(default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    codons = arguments.codons
    for place, codon in enumerate(codons, 1):
        checked_number(codon, 0, 2**32 - 1, f"codon {place}", whole=True)
    given = MapLimits(arguments.max_wraps, arguments.max_depth, arguments.max_length)
    map_limits = checked_limits(given, "--max-")
    grammar = read_grammar(arguments.grammar)
    mapper = Mapper(grammar.productions, Scale(), map_limits)
    derivation = mapper.derive(pack(codons))
    valid, used = not derivation.failure, len(mapper.codons_of(derivation.nodes))
    rules = _rules(grammar, derivation) if valid else None
    steps = list(_steps(mapper, derivation, codons)) if arguments.steps else []
    if arguments.json:
        content = {
            "valid": valid,
            "phenotype": derivation.text.decode() if valid else None,
            "rules": rules,
            "failure": derivation.failure or None,
            "codons_used": used,
            "wraps": max(used - 1, 0) // max(len(codons), 1),
        }
        print_json(content | ({"steps": steps} if arguments.steps else {}))
        return
    if steps:
        print_table([(f"<{step['symbol']}>", _sum(step), step["form"]) for step in steps], "<><")
    if not valid:
        print(f"invalid: {derivation.failure}")
    else:
        print("; ".join(rules) if rules else derivation.text.decode())


def _rules(grammar: Grammar, derivation: Derivation) -> list[str] | None:
    """Each tier's rule, if the start rule's children are rules."""
    nodes = (derivation.nodes[child] for child in derivation.children(0))
    rules = [derivation.text[n.text_start : n.text_end].decode().rstrip("; ") for n in nodes]
    try:
        parse_rules(";".join(rules), limits.TIERS)
    except InputError:
        return None
    return rules if rule_symbols(grammar, Scale(tiers=limits.TIERS)) else None


def _steps(
    mapper: Mapper, derivation: Derivation, codons: Sequence[int]
) -> Iterator[dict[str, Any]]:
    done = ""
    waiting: list[int | bytes] = [0]  # the leftmost is last
    for node in derivation.nodes:
        while isinstance(part := waiting.pop(), bytes):
            done = (done + part.decode())[-_LONGEST_FORM:]
        choices = mapper.choices[node.symbol]
        waiting += reversed(choices[node.choice])
        yield {
            "symbol": mapper.names[node.symbol],
            "codon": codons[node.first_codon % len(codons)] if len(choices) > 1 else None,
            "choices": len(choices),
            "choice": node.choice,
            "form": done + mapper.spell(reversed(waiting[-_LONGEST_FORM:]))[:_LONGEST_FORM],
        }


def _sum(step: dict[str, Any]) -> str:
    return "" if step["codon"] is None else "{codon} mod {choices} = {choice}".format(**step)
