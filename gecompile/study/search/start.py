"""Genomes for the rules that a user wants a search to start from."""

import warnings
from collections.abc import Iterator
from itertools import islice

from gecompile.codegen.binding import Binding
from gecompile.mapper.grids import Grids
from gecompile.mapper.printed import genome_for_printed
from gecompile.mapper.reverse import bare, genome_for
from gecompile.problem.model import complete_policy, localised_rules, roles, searched_tiers
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.simplify import simplified
from gecompile.rules.tree import Rule, size
from gecompile.study.search.task import Task
from gecompile.support import limits
from gecompile.support.errors import GecompileWarning, InputError


def start_genomes(task: Task, binding: Binding, grids: Grids) -> list[bytes]:
    """Refuses a policy that lies outside the search, as nothing could be bred from it."""
    return [_genome(task, binding, grids, text) for text in task.settings.start_with]


def _genome(task: Task, binding: Binding, grids: Grids, text: str) -> bytes:
    place = f"the start rule {text[:200]!r}"
    try:
        rules = _searched_rules(task, text)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    _require_size(task, rules, place)
    if task.settings.same_rule and len(set(rules)) > 1:
        raise InputError(f"{place} differs between tiers, which --same-rule does not allow")
    written: dict[bytes, str] = {}
    for genome in _genomes(task, binding, grids, text, rules):
        if not (derivation := binding.mapper.derive(genome)).failure:
            written[genome] = derivation.text.decode()
            if is_same := _plain(task, written[genome]) == _plain(task, text):
                break
    if not written:
        raise InputError(
            f"{place} is not one that the grammar {task.grammar.name} can write; put its terms in "
            "the grammar's order, give a run's phenotype from --json, or give a --grammar that "
            "has its form"
        )
    genome, start = written.popitem()
    _require_size(task, _searched_rules(task, start), f"{place}, written as {start[:200]!r},")
    if not is_same and not task.grammar.is_accepted:
        message = f"{place} starts as {start!r}, with the grammar's nearest numbers"
        warnings.warn(message, GecompileWarning, stacklevel=2)
    return genome


def _require_size(task: Task, rules: list[Rule], place: str) -> None:
    if (nodes := max(map(size, rules))) > task.settings.max_nodes:
        raise InputError(f"{place} has {nodes} nodes for a tier; raise --max-nodes to that")


def _searched_rules(task: Task, text: str) -> list[Rule]:
    rules = complete_policy(task.problem, text)
    return [rules[tier] for tier in searched_tiers(task.problem)]


def _plain(task: Task, text: str) -> list[Rule]:
    rules = localised_rules(task.problem, _searched_rules(task, text), rounds=True)
    return [simplified(rule, whole_state=False) for rule in rules]


def _genomes(
    task: Task, binding: Binding, grids: Grids, text: str, rules: list[Rule]
) -> Iterator[bytes]:
    """For the text as it stands, and then as the printed form of another."""
    mapper, tiers = binding.mapper, task.problem.tiers
    spelt = (genome_for(mapper, grids, spelling) for spelling in _spellings(task, text, rules))
    yield from islice((genome for genome in spelt if genome is not None), 1)
    symbols, shared = [p for p in mapper.choices[0][0] if isinstance(p, int)], roles(task.problem)
    if len(symbols) < len(rules):  # one derivation serves all tiers
        if len(set(rules)) > 1:
            return
        shared = [[tier for members in shared for tier in members]]
    keys = []
    for symbol, rule, members in zip(symbols, rules, shared, strict=False):
        scales = {tiers[k].scale for k in members}
        keys.append((rule, symbol, scales.pop() if len(scales) == 1 else None))
    found = {key: genome_for_printed(mapper, grids, *key) for key in dict.fromkeys(keys)}
    if None not in found.values():
        yield b"".join(found[key] or b"" for key in keys)


def _spellings(task: Task, text: str, rules: list[Rule]) -> list[str]:
    """As given and as printed; for all searched tiers, or once if they share the rule."""
    given = text.split(";", limits.TIERS)[: len(parse_rules(text))]
    if len(given) == len(task.problem.tiers):
        given = [given[tier] for tier in searched_tiers(task.problem)]
    policies = [";".join(given * (len(rules) // len(given))), policy_text(rules)]
    if len(set(rules)) == 1:
        policies += [given[0], policy_text(rules[:1])]
    return list(dict.fromkeys(bare(policy + end) for end in ("", ";") for policy in policies))
