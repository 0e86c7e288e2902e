"""What must hold of a grammar before it can be mapped."""

import warnings
from collections import defaultdict, deque
from collections.abc import Sequence

from gecompile.grammar.macros import TOO_MANY_ALTERNATIVES, Scale, expand
from gecompile.grammar.tree import Grammar, Macro, Production, Symbol
from gecompile.support import limits
from gecompile.support.errors import GecompileWarning, InputError, point_at, suggestion

_MOST_WARNINGS = 10
_WIDEST = Scale(tiers=limits.TIERS, inputs=1)


def checked(grammar: Grammar) -> Grammar:
    """Refuse duplicate, undefined and never-ending symbols; warn of unreachable ones."""

    def message(offset: int, cause: str) -> str:
        return point_at(grammar.text, offset, grammar.name, cause)

    defined: dict[str, Production] = {}
    alternatives = 0
    for production in grammar.productions:
        if first := defined.get(production.name):
            line = grammar.text.count("\n", 0, first.offset) + 1
            cause = f"<{production.name}> is already defined on line {line}; join the two with '|'"
            raise InputError(message(production.offset, cause))
        defined[production.name] = production
        for alternative in production.alternatives:
            alternatives += (
                len(expand(alternative, _WIDEST)) if isinstance(alternative, Macro) else 1
            )
            if alternatives > limits.GRAMMAR_ALTERNATIVES:
                raise InputError(message(production.offset, TOO_MANY_ALTERNATIVES))
    for production in grammar.productions:
        for use in production.uses:
            if use.name not in defined:
                cause = f"<{use.name}> is not defined{suggestion(use.name, defined)}"
                if " " in use.name:
                    cause += "; if this '<' is a comparison, put a space after it"
                raise InputError(message(use.offset, cause))
    if endless := _never_ending(grammar.productions):
        cause = (
            f"<{endless.name}> never ends: each of its alternatives needs a symbol that never does"
        )
        raise InputError(message(endless.offset, cause))
    reached = reachable(grammar.productions)
    unreached = [production for production in grammar.productions if production.name not in reached]
    for production in unreached[:_MOST_WARNINGS]:
        cause = f"<{production.name}> is unreachable from <{grammar.productions[0].name}>"
        warnings.warn(message(production.offset, cause), GecompileWarning, stacklevel=2)
    return grammar


def reachable(productions: Sequence[Production], start: str | None = None) -> set[str]:
    defined = {production.name: production for production in productions}
    waiting = [start or productions[0].name]
    reached = set(waiting)
    while waiting:
        fresh = {use.name for use in defined[waiting.pop()].uses} - reached
        reached |= fresh
        waiting += fresh
    return reached


def least_depths(productions: Sequence[Production]) -> dict[str, int]:
    """The depth of each symbol's shallowest derivation. One that never ends is left out."""
    needs: list[tuple[str, set[str]]] = []
    needed_by = defaultdict(list)
    for production in productions:
        for alternative in production.alternatives:
            parts = () if isinstance(alternative, Macro) else alternative
            needs.append((production.name, {p.name for p in parts if isinstance(p, Symbol)}))
            for name in needs[-1][1]:
                needed_by[name].append(needs[-1])
    depths: dict[str, int] = {}
    ready = deque((owner, 1) for owner, symbols in needs if not symbols)
    while ready:
        name, depth = ready.popleft()
        if name not in depths:
            depths[name] = depth
            for owner, symbols in needed_by[name]:
                symbols.remove(name)
                if not symbols:
                    ready.append((owner, depth + 1))
    return depths


def _never_ending(productions: Sequence[Production]) -> Production | None:
    """A production on an endless cycle: the cause, rather than one that merely leads there."""
    depths = least_depths(productions)
    endless = {p.name: p for p in productions if p.name not in depths}
    if not endless:
        return None
    seen = set()
    production = next(iter(endless.values()))
    while production.name not in seen:
        seen.add(production.name)
        production = next(endless[use.name] for use in production.uses if use.name in endless)
    return production
