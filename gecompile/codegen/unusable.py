"""Which alternatives of a grammar can be part of no valid rule, and why.

An alternative is only a piece of text, so it is judged by the whole rules that hold it. Each is
tried in random derivations whose other parts are, where possible, known to be usable.
"""

import random
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gecompile.grammar.checks import least_depths, reachable
from gecompile.grammar.macros import Scale, expand
from gecompile.grammar.tree import Grammar, Macro, Symbol, Terminal
from gecompile.rules.language import FUNCTIONS, KEYWORDS, MODEL_OPERATORS, NAMES
from gecompile.rules.parser import Scope, parse_rules
from gecompile.support.errors import InputError

_PATIENCE = 40  # rounds without news; one place in six that suits is then missed 1 time in 1,000
_MOST_STEPS = 1_000_000  # over all derivations: a second or two
_LONGEST_DERIVATION = 2000  # steps
_SLACK = 3  # the most levels by which a derivation may exceed the shallowest
_NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*")

_Key = tuple[str, int]  # a symbol, and the place of one of its alternatives


class Unusable(NamedTuple):
    """An alternative that no search can use."""

    line: int
    column: int
    symbol: str
    alternative: str
    cause: str


class Usability(NamedTuple):
    unusable: list[Unusable]
    lost_its_variables: bool  # it has some, but every valid rule is a constant


class _Trial(NamedTuple):
    """A derivation."""

    text: str
    keys: set[_Key]
    authors: list[tuple[int, _Key]]  # where each piece of text ends, and who wrote it


def usability(
    grammar: Grammar,
    starts: Sequence[str],
    scale: Scale,
    are_valid: Callable[[list[str]], list[bool]],
) -> Usability:
    """Judge the alternatives that the rule symbols `starts` can reach."""
    prober = _Prober(grammar, starts, scale)
    failures: dict[_Key, list[_Trial]] = defaultdict(list)
    reads_a_variable, idle = False, 0
    while idle < _PATIENCE and (trials := dict(prober.round(idle))):
        idle += 1
        valid = are_valid([trial.text for trial in trials.values()])
        for (key, trial), is_valid in zip(trials.items(), valid, strict=True):
            if is_valid:
                prober.usable |= trial.keys
                reads_a_variable |= _has_variable(trial.text)
                idle = 0
            else:
                failures[key].append(trial)
    unusable = [
        _placed(grammar, prober, key, cause)
        for key, cause in _causes(prober, failures, scale).items()
    ]
    lost = any(_has_variable(trial.text) for trials in failures.values() for trial in trials)
    return Usability(sorted(set(unusable)), bool(unusable) and lost and not reads_a_variable)


def listing(grammar_name: str, unusable: Sequence[Unusable], scopes: Sequence[Scope] = ()) -> str:
    lines = [
        f"  {grammar_name}:{each.line}:{each.column}: {each.cause} (in {each.alternative})"
        for each in unusable
    ]
    return "\n".join([*lines, known_names(scopes)])


def known_names(scopes: Sequence[Scope] = ()) -> str:
    names = dict.fromkeys(name for scope in scopes for name in scope.names) if scopes else NAMES
    offered = MODEL_OPERATORS - scopes[0].barred.keys() if scopes else FUNCTIONS
    functions = (name for name in FUNCTIONS if name in offered)
    return f"The variables are {', '.join(names)}.\nThe functions are {', '.join(functions)}."


class _Prober:
    """Makes derivations that hold a given alternative."""

    def __init__(self, grammar: Grammar, starts: Sequence[str], scale: Scale) -> None:
        self.starts, self.scale, self.random = starts, scale, random.Random(0)
        reached = {name for start in starts for name in reachable(grammar.productions, start)}
        self.productions = {p.name: p for p in grammar.productions if p.name in reached}
        self.depths = least_depths(grammar.productions)
        self.children = {
            (name, place): [] if isinstance(parts, Macro) else _symbols(parts)
            for name, production in self.productions.items()
            for place, parts in enumerate(production.alternatives)
        }
        self.usable: set[_Key] = set()
        self.users: dict[str, list[_Key]] = defaultdict(list)
        for key, children in self.children.items():
            for child in dict.fromkeys(children):
                self.users[child].append(key)
        self.distances = dict.fromkeys(starts, 0)
        for name in (waiting := list(self.distances)):
            for use in self.productions[name].uses:
                if use.name not in self.distances:
                    self.distances[use.name] = self.distances[name] + 1
                    waiting.append(use.name)
        self._numbers: dict[Macro, list[str]] = {}
        self._options: dict[tuple[str, bool], list[_Key]] = {}
        self._steps = 0

    def round(self, number: int) -> Iterator[tuple[_Key, _Trial]]:
        """A derivation for each alternative that is not yet known to be usable."""
        self._options.clear()
        for key in self.children:
            if key not in self.usable and self._steps < _MOST_STEPS:
                slack = number % (_SLACK + 1)
                if trial := self._derive(self._path_to(key, slack), slack):
                    yield key, trial

    def own_text(self, key: _Key) -> str:
        parts = self.productions[key[0]].alternatives[key[1]]
        if isinstance(parts, Macro):
            return ""
        return "".join(part.text if isinstance(part, Terminal) else " " for part in parts)

    def _path_to(self, key: _Key, slack: int) -> list[_Key]:
        """From the alternative up to a start. The first `slack` steps may lead away from it."""
        path = [key]
        while True:
            name, wanders = path[-1][0], len(path) <= slack
            users = [
                user
                for user in self.users[name]
                if wanders or self.distances[user[0]] < self.distances[name]
            ]
            if not users:
                return path
            self._steps += 1
            path.append(self.random.choice(self._preferred(users)))

    def _preferred(self, keys: list[_Key]) -> list[_Key]:
        return [key for key in keys if key in self.usable] or keys

    def _any_alternative(self, name: str, is_free: bool) -> _Key:
        """Unless it is free, one that leads to an end as quickly as any that is known usable."""
        if (name, is_free) not in self._options:
            places = range(len(self.productions[name].alternatives))
            keys = self._preferred([(name, place) for place in places])
            depths = [max(map(self.depths.__getitem__, self.children[k]), default=0) for k in keys]
            least = min(depths)
            self._options[name, is_free] = [
                key for key, depth in zip(keys, depths, strict=True) if is_free or depth == least
            ]
        return self.random.choice(self._options[name, is_free])

    def _derive(self, path: list[_Key], slack: int) -> _Trial | None:
        pieces: list[str] = []
        keys: set[_Key] = set()
        authors: list[tuple[int, _Key]] = []
        # Text with its author, or an alternative with its place on the path (below 0: levels off).
        waiting: list[tuple[_Key, str | int]] = [(path[-1], len(path) - 1)]
        for _ in range(_LONGEST_DERIVATION):
            if not waiting:
                return _Trial("".join(pieces), keys, authors)
            self._steps += 1
            key, item = waiting.pop()
            if isinstance(item, str):
                pieces.append(item)
                authors.append(((authors[-1][0] if authors else 0) + len(item), key))
            else:
                keys.add(key)
                waiting += reversed(self._expansion(key, item, path, slack))
        return None

    def _expansion(
        self, key: _Key, place: int, path: list[_Key], slack: int
    ) -> list[tuple[_Key, str | int]]:
        parts = self.productions[key[0]].alternatives[key[1]]
        if isinstance(parts, Macro):
            if parts not in self._numbers:
                self._numbers[parts] = expand(parts, self.scale)
            # Small whole numbers suit the most places, so they are the likeliest.
            numbers = self._numbers[parts]
            small = [text for text in ("1", "2", numbers[0]) if slack % 2 and text in numbers]
            return [(key, self.random.choice(small or numbers))]
        onward, level = -1, min(place, 0) - 1
        if place > 0:
            fitting = [i for i, part in enumerate(parts) if part == Symbol(path[place - 1][0])]
            onward = self.random.choice(fitting)
        expansion: list[tuple[_Key, str | int]] = []
        for index, part in enumerate(parts):
            if isinstance(part, Terminal):
                expansion.append((key, part.text))
            elif index == onward:
                expansion.append((path[place - 1], place - 1))
            else:
                expansion.append((self._any_alternative(part.name, -level <= slack), level))
        return expansion


def _symbols(parts: Sequence[Terminal | Symbol]) -> list[str]:
    return [part.name for part in parts if isinstance(part, Symbol)]


def _has_variable(text: str) -> bool:
    """Whether it has a name, known or not, that is not called."""
    return any(
        name[0] == "order_of"
        or not (name[0] in KEYWORDS or text[name.end() :].lstrip().startswith("("))
        for name in _NAME.finditer(text)
    )


def _causes(prober: _Prober, failures: dict[_Key, list[_Trial]], scale: Scale) -> dict[_Key, str]:
    """What is wrong with each. One that is merely part of a faulty one is left out."""
    causes: dict[_Key, str] = {}
    suspects = {key: trials for key, trials in failures.items() if key not in prober.usable}
    for key, trials in suspects.items():
        for trial in sorted(trials, key=lambda t: (len(t.keys - prober.usable), len(t.text))):
            offset, cause = _fault(trial.text, scale)
            author = next((author for end, author in trial.authors if offset < end), None)
            if author == key or trial.keys - prober.usable == {key}:
                causes[key] = cause
                break
        else:  # the fault of another alternative always came first
            faults = (_fault(name, scale)[1] for name in _NAME.findall(prober.own_text(key)))
            if unknown := next((cause for cause in faults if "unknown name" in cause), None):
                causes[key] = unknown
    alive = {name for name, _ in prober.usable}
    faulty = {name for name, _ in causes} - alive
    for name in (waiting := sorted(faulty)):
        for user in prober.users[name]:
            if user in suspects and user not in causes:
                causes[user] = f"it needs <{name}>, which has no usable alternative"
                if user[0] not in alive and user[0] not in faulty:
                    faulty.add(user[0])
                    waiting.append(user[0])
    return causes


def _fault(text: str, scale: Scale) -> tuple[int, str]:
    """Where the rule parser stops, and what it says."""
    try:
        parse_rules(text.replace("\n", " "), scale.tiers, "", scale.scopes)
    except InputError as error:
        if found := re.match(r":1:(\d+): (.*)", str(error)):
            return int(found[1]) - 1, found[2]
    return len(text), "it does not give one rule, or one for each searched tier"


def _placed(grammar: Grammar, prober: _Prober, key: _Key, cause: str) -> Unusable:
    start, end = prober.productions[key[0]].spans[key[1]]
    source = grammar.text[start:end]
    written = " ".join(source.split())[:100] or "''"
    if unknown := re.match(r"unknown name '([^']+)'", cause):
        start += max(source.find(unknown[1]), 0)
    line_start = grammar.text.rfind("\n", 0, start) + 1
    line = grammar.text.count("\n", 0, start) + 1
    return Unusable(line, start - line_start + 1, key[0], written, cause)
