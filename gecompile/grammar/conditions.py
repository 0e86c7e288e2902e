"""Alternatives that only some problems get, and constants in proportion to a tier's demand."""

from collections.abc import Collection
from dataclasses import replace
from typing import Final

from gecompile.grammar.checks import least_depths
from gecompile.grammar.tree import Condition, Grammar, Macro, Production, Symbol, Terminal
from gecompile.problem.features import FEATURES
from gecompile.support.errors import InputError, point_at, suggestion

CONDITION_MACROS: Final = ("GE_IF", "GE_UNLESS")


def read_condition(text: str, place: int) -> Condition:
    """Raises ValueError with the cause when the feature is unknown."""
    name, _, feature = text.partition(":")
    if feature not in FEATURES:
        hint = suggestion(feature, FEATURES) or f"; the features are {', '.join(FEATURES)}"
        raise ValueError(f"{name} needs a feature of the problem, not {feature[:40]!r}{hint}")
    return Condition(place, feature, name == "GE_IF")


def offered(grammar: Grammar, features: Collection[str]) -> Grammar:
    """The grammar with the alternatives whose conditions hold."""
    if not any(each.conditions or each.written for each in grammar.productions):
        return grammar
    productions = tuple(_offered(each.written or each, features) for each in grammar.productions)
    depths = least_depths(productions)
    if endless := [each for each in productions if each.name not in depths]:
        which = f"with {' and '.join(sorted(features))}" if features else "that is a plain chain"
        cause = f"on a problem {which}, the conditions leave <{endless[0].name}> no way to end"
        raise InputError(point_at(grammar.text, endless[0].offset, grammar.name, cause))
    return replace(grammar, productions=productions)


def _offered(written: Production, features: Collection[str]) -> Production:
    if not written.conditions:
        return written
    barred = {c.place for c in written.conditions if (c.feature in features) != c.is_wanted}
    kept = [place for place in range(len(written.alternatives)) if place not in barred]
    alternatives = tuple(written.alternatives[place] for place in kept)
    spans = tuple(written.spans[place] for place in kept)
    return Production(written.name, alternatives, written.offset, spans, written=written)


def in_proportion(grammar: Grammar) -> Grammar:
    """The grammar in which each GE_DEMAND number is multiplied by the tier's `scale`."""
    numbers: dict[str, Production] = {}

    def scaled(production: Production) -> Production:
        alternatives = list(production.alternatives)
        for place, macro in enumerate(alternatives):
            if isinstance(macro, Macro) and macro.name == "GE_DEMAND":
                name = f"{production.name}:{place}"  # which no user can write
                span = production.spans[place]
                numbers[name] = Production(name, (macro,), production.offset, (span,))
                alternatives[place] = (Terminal("("), Symbol(name), Terminal(" * scale)"))
        return replace(production, alternatives=tuple(alternatives))

    productions = [scaled(production) for production in grammar.productions]
    return replace(grammar, productions=(*productions, *numbers.values()))
