"""Fit a grammar to a chain: which tier gets which rule, and what the evaluator must know."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from statistics import median_high
from typing import NamedTuple

from gecompile.codegen.native import WHOLE_LANGUAGE
from gecompile.codegen.program import Compiler
from gecompile.codegen.unusable import Unusable, listing, usability
from gecompile.grammar.conditions import in_proportion, offered
from gecompile.grammar.decisions import for_decision
from gecompile.grammar.macros import Scale
from gecompile.grammar.tree import Grammar, Macro, Production, Symbol, Terminal
from gecompile.mapper.growth import grow
from gecompile.mapper.mapper import MapLimits, Mapper
from gecompile.problem.features import features_of, is_scaled
from gecompile.problem.model import Model, Problem, searched_tiers
from gecompile.rules.language import ALIASES, FUNCTIONS, INFIX, MODEL_OPERATORS, NAMES
from gecompile.rules.parser import Scope, parse_rules
from gecompile.support import limits
from gecompile.support.errors import GecompileWarning, InputError
from gecompile.support.rows import Rows
from gecompile.support.wording import counted

_SAMPLES = 2000  # enough to meet a rare fault, and over in milliseconds
_SAMPLE_DEPTH = 7  # levels beyond the shallowest, so that recursive alternatives nest
_TEXT_PER_RULE = 2000  # bytes; far beyond a readable rule, and it ends runaway derivations


class Binding(NamedTuple):
    mapper: Mapper  # gives the searched tiers' rules, separated by ';'
    vocabulary: frozenset[str]
    rules_at_root: bool  # the root's children are the tiers' rules
    unusable: list[Unusable]


class _Sample(NamedTuple):
    valid: list[str]
    invalid: list[str]

    @property
    def valid_share(self) -> float:
        return len(self.valid) / max(len(self.valid) + len(self.invalid), 1)

    @property
    def separator(self) -> str:
        """What must follow one of these rules before the next."""
        return " " if all(text.rstrip().endswith(";") for text in self.valid) else "; "


def bind(
    grammar: Grammar, problem: Problem, mean_demand: float, same_rule: bool = False, season: int = 1
) -> Binding:
    grammar = offered(grammar, features_of(problem))
    grammar = in_proportion(grammar) if is_scaled(problem) else grammar
    searched = len(searched_tiers(problem))
    if not searched:
        raise InputError(
            f"{problem.name}: every tier has a fixed rule, so there is nothing to search"
        )
    scale = Scale(mean_demand or 1.0, len(problem.tiers), season)
    written = grammar
    if isinstance(problem, Model):  # it is checked with all names, and then made for each decide
        scale = scale._replace(scopes=(Scope(problem.readable, {}),) * searched)
        start = grammar.productions[0].name
        grammar = replace(grammar, productions=_for_decision(grammar, problem, start, None))
    names = rule_symbols(grammar, scale) or [grammar.productions[0].name]
    if len(names) not in (1, searched):
        raise InputError(
            f"{grammar.name}: <{grammar.productions[0].name}> makes {len(names)} rules, but "
            f"{problem.name} has {searched} to search; start the grammar at a single rule, or "
            "give the start rule one child for each searched tier"
        )
    samples = {name: _sample(grammar, name, scale, searched) for name in dict.fromkeys(names)}
    unusable = _checked(grammar, samples, scale, searched)
    writes_whole_policies = any(";" in text.rstrip("; \t\n") for text in samples[names[0]].valid)
    if same_rule or writes_whole_policies:
        names = names[:1]
    elif len(names) == 1:
        names *= searched
    parts = [part for name in names for part in (Symbol(name), Terminal(samples[name].separator))]
    productions = list(grammar.productions)
    if isinstance(problem, Model) and len(names) > 1:
        parts[::2] = (Symbol(f"{name}:{k}") for k, name in enumerate(names))
        made = (_for_decision(written, problem, name, k) for k, name in enumerate(names))
        productions = list({each.name: each for own in made for each in own}.values())
    root = Production("policy:", (tuple(parts[:-1]),))
    map_limits = MapLimits(length=_TEXT_PER_RULE * searched)
    mapper = Mapper([root, *productions], scale, map_limits)
    vocabulary = vocabulary_of(mapper) & (MODEL_OPERATORS if problem.scopes else WHOLE_LANGUAGE)
    return Binding(mapper, vocabulary, len(names) > 1, unusable)


def _for_decision(
    grammar: Grammar, model: Model, start: str, k: int | None
) -> tuple[Production, ...]:
    """For the `decide` of this number, or for any."""
    line, reads = (model.decisions[0][0], model.readable) if k is None else model.decisions[k]
    known, suffix = dict(model.scales), "" if k is None else f":{k}"
    scales = {name: known.get(name, 1.0) for name in reads}
    own = max(known.get(line, 1.0), median_high([*scales.values()] or [0.0]))
    productions = for_decision(grammar.productions, scales, own, suffix)
    if all(each.name != start + suffix for each in productions):
        raise InputError(
            f"{grammar.name}: <{start}> needs a name, but the rule for {line} may read none"
        )
    return tuple(productions)


def rule_symbols(grammar: Grammar, scale: Scale) -> list[str]:
    """The start rule's children if each is a tier's rule, and otherwise nothing."""
    start = grammar.productions[0]
    parts = start.alternatives[0]
    if len(start.alternatives) > 1 or isinstance(parts, Macro) or len(start.uses) < 2:
        return []
    between = "".join(part.text for part in parts if isinstance(part, Terminal))
    names = [use.name for use in start.uses]
    if between.strip("; \t\n") or len(names) > limits.TIERS:
        return []
    if between.count(";") >= len(names) - 1:
        return names
    # Digits side by side are one number, but rules side by side seldom make a rule.
    joined = _sample(grammar, start.name, scale, 1).valid_share
    if len(set(names)) == 1 and not joined:
        return names
    apart = (_sample(grammar, name, scale, 1).valid_share for name in dict.fromkeys(names))
    return names if all(share > joined for share in apart) else []


def _sample(grammar: Grammar, start: str, scale: Scale, rules: int) -> _Sample:
    productions = sorted(grammar.productions, key=lambda production: production.name != start)
    table = Mapper(productions, scale, MapLimits()).table
    texts, mapped = table.map(grow(table, 0, _SAMPLES, _SAMPLE_DEPTH))
    distinct = sorted({text for text, ok in zip(texts, mapped, strict=True) if ok})
    sample = _Sample([], [])
    for text, is_valid in zip(distinct, _are_valid(distinct, scale, rules), strict=True):
        (sample.valid if is_valid else sample.invalid).append(text.decode())
    return sample


def _are_valid(texts: Sequence[bytes], scale: Scale, rules: int) -> list[bool]:
    compiler = Compiler(WHOLE_LANGUAGE, scale.tiers, rules, limits.RULE_LENGTH, scale.scopes)
    return [size > 0 for size in compiler.compile(Rows(texts))[1].tolist()]


def _checked(
    grammar: Grammar, samples: Mapping[str, _Sample], scale: Scale, rules: int
) -> list[Unusable]:
    """Refuse a grammar that leaves nothing worth searching, and warn of what a search skips."""
    unusable, lost_its_variables = usability(
        grammar,
        list(samples),
        scale,
        lambda texts: _are_valid([text.encode() for text in texts], scale, rules),
    )

    def message(summary: str, invalid: Sequence[str] = ()) -> str:
        faults = (
            listing(grammar.name, unusable, scale.scopes)
            if unusable
            else _example(invalid, scale, rules)
        )
        return f"{grammar.name}: {summary}.\n{faults}"

    for start, sample in samples.items():
        if not sample.valid:
            summary = f"<{start}> made no valid rule in {_SAMPLES:,} random derivations"
            raise InputError(message(summary, sample.invalid))
    if grammar.is_accepted:
        return unusable
    if lost_its_variables:
        raise InputError(
            message("no alternative with a variable is usable, so only constants are left")
        )
    if unusable:
        notes = [message(f"the search skips {counted(len(unusable), 'unusable alternative')}")]
    else:
        notes = [
            message(f"some rules of <{start}> are invalid, and will be skipped", sample.invalid)
            for start, sample in samples.items()
            if sample.invalid
        ]
    for note in notes:
        warnings.warn(note, GecompileWarning, stacklevel=3)
    return unusable


def _example(texts: Sequence[str], scale: Scale, rules: int) -> str:
    if not texts:
        return "Every derivation was too deep or too long."
    text = min(texts, key=len)
    try:
        count = len(parse_rules(text, scale.tiers, "for example", scale.scopes))
    except InputError as error:
        return str(error)
    return f"For example, {text[:100]!r} has {count} rules where {rules} are needed."


def vocabulary_of(mapper: Mapper, others: Collection[str] = ()) -> frozenset[str]:
    """Every name that the grammar might write, even by joining pieces that are not `others`."""
    texts = {
        text.decode()
        for choices in mapper.choices
        for text in {part for parts in choices for part in parts if isinstance(part, bytes)}
        if not text[:1].isdigit() or text.strip(b"0123456789.")
    }
    pieces = {word for text in texts for word in re.findall(r"[A-Za-z_]+|[<>=!]=|[^\w\s]", text)}
    pieces.difference_update(others)
    firsts, lasts = {text[:1] for text in texts}, {text[-1:] for text in texts}

    def can_spell(word: str) -> bool:
        if re.fullmatch(r"\W\W", word):  # or each '*' would bring in '**'
            return any(word in text for text in texts) or (word[0] in lasts and word[1] in firsts)
        return not word or any(word.startswith(p) and can_spell(word[len(p) :]) for p in pieces)

    spellings = [(name, name) for name in NAMES]
    spellings += [("choose", "if"), ("negate", "-"), ("is_zero", "not")]
    spellings += [(each.name, word) for word, each in (FUNCTIONS | ALIASES | INFIX).items()]
    return frozenset(name for name, word in spellings if can_spell(word))
