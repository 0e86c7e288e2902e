"""Genomes for the rules that a user wants a search to start from."""

import warnings

from gecompile.codegen.binding import Binding
from gecompile.mapper.grids import Grids
from gecompile.mapper.reverse import genome_for
from gecompile.problem.model import complete_policy, searched_tiers
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.tree import Rule, size
from gecompile.study.search.task import Task
from gecompile.support import limits
from gecompile.support.errors import GecompileWarning, InputError


def start_genomes(task: Task, binding: Binding, grids: Grids) -> list[bytes]:
    """Refuses a policy that lies outside the search, as nothing could be bred from it."""
    return [_genome(task, binding, grids, text) for text in task.settings.start_with]


def _genome(task: Task, binding: Binding, grids: Grids, text: str) -> bytes:
    place, settings = f"the start rule {text[:200]!r}", task.settings
    try:
        rules = _searched_rules(task, text)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if (nodes := max(map(size, rules))) > settings.max_nodes:
        raise InputError(f"{place} has {nodes} nodes for a tier; raise --max-nodes to that")
    if settings.same_rule and len(set(rules)) > 1:
        raise InputError(f"{place} differs between tiers, which --same-rule does not allow")
    for spelling in _spellings(task, text, rules):
        if (genome := genome_for(binding.mapper, grids, spelling)) is not None:
            written = binding.mapper.derive(genome).text.decode()
            if _searched_rules(task, written) != rules and not task.grammar.is_accepted:
                message = f"{place} starts as {written!r}, with the grammar's nearest numbers"
                warnings.warn(message, GecompileWarning, stacklevel=2)
            return genome
    raise InputError(
        f"{place} is not one that the grammar {task.grammar.name} can write; put its terms and "
        "brackets as the grammar has them, or give a --grammar that has its form"
    )


def _searched_rules(task: Task, text: str) -> list[Rule]:
    rules = complete_policy(task.problem, text)
    return [rules[tier] for tier in searched_tiers(task.problem)]


def _spellings(task: Task, text: str, rules: list[Rule]) -> list[str]:
    """As given and as printed; for all searched tiers, or once if they share the rule."""
    given = text.split(";", limits.TIERS)[: len(parse_rules(text))]
    if len(given) == len(task.problem.tiers):
        given = [given[tier] for tier in searched_tiers(task.problem)]
    policies = [";".join(given * (len(rules) // len(given))), policy_text(rules)]
    if len(set(rules)) == 1:
        policies += [given[0], policy_text(rules[:1])]
    return list(dict.fromkeys(policy + end for end in ("", ";") for policy in policies))
