"""A catalogue's items in its archive: their rows, rules, histories and runs, block by block."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from gecompile.planning.catalogue.summary import Row
from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.problem.model import History, Problem
from gecompile.problem.network import Network
from gecompile.problem.terms import TierTerms
from gecompile.study.storage.archive import (
    ITEMS_A_BLOCK,
    Array,
    numbered,
    reading_archive,
    texts_in,
    write_archive,
)
from gecompile.study.storage.formats import Content
from gecompile.study.storage.histories import (
    are_within,
    calendars_from,
    floats_of,
    histories_from,
    history_columns,
    rows_of,
)
from gecompile.study.storage.shared_runs import SharedRun, run_columns
from gecompile.support import limits
from gecompile.support.arrays import from_text
from gecompile.support.json_form import from_json


class Items(NamedTuple):
    """Each is by the item's number, from 1. A failed item has only a row."""

    rows: Sequence[Row]
    rules: Mapping[int, ItemRules]
    runs: Mapping[int, SharedRun]  # none if each item has its own search, and so its own folder


def save_items(path: Path, problem: Problem, items: Items) -> None:
    """`problem` is any item's."""
    rows, rules, runs = items
    blocks = defaultdict(list)
    for number in sorted(rules):
        blocks[(number - 1) // ITEMS_A_BLOCK].append(number)
    groups = list({id(runs[number].group): runs[number].group for number in sorted(runs)}.values())
    starts = range(0, len(rows), ITEMS_A_BLOCK)

    def parts() -> Iterator[tuple[str, Content]]:
        for block, start in enumerate(starts):
            yield f"{block}/rows", _row_columns(rows[start : start + ITEMS_A_BLOCK])
            if not (numbers := blocks.get(block)):
                continue
            own = [rules[number] for number in numbers]
            yield f"{block}/rules", _rule_columns(own)
            # All of an item's stores have the same history.
            yield f"{block}/histories", history_columns([each.histories[0] for each in own])
            if runs:
                folders = [rows[number - 1].folder.rpartition("/")[2] for number in numbers]
                yield f"{block}/runs", run_columns([runs[n] for n in numbers], folders, groups)

    contents = {
        "row_blocks": len(starts),
        "blocks": list(blocks),  # those with any item that has a rule
        "tiers": [tier.name for tier in problem.tiers],
        "suppliers": problem.network.suppliers[:-1],
        "failed": {row.item: row.error for row in rows if row.status != "ok"},
        "groups": [group.to_json() for group in groups],
    }
    write_archive(path, contents, parts())


def load_rows(path: Path) -> list[Row]:
    rows: list[Row] = []
    kinds = get_type_hints(Row)
    with reading_archive(path) as archive:
        for block in range(archive.contents["row_blocks"]):
            part, columns = archive.part(f"{block}/rows"), list[list[Any]]()
            for (key, kind), places in zip(kinds.items(), part["places"].tolist(), strict=True):
                distinct = part[key]
                if not all(isinstance(each, kind) for each in distinct):
                    raise ValueError(f"the column {key} is of the wrong type")
                columns.append([distinct[k] for k in places])
            rows += map(Row._make, zip(*columns, strict=True))
    return rows


def load_assortment(path: Path) -> Assortment:
    with reading_archive(path) as archive:
        assortment, items = _empty_assortment(archive.contents), list[ItemRules]()
        for block in archive.contents["blocks"]:
            histories = histories_from(archive.part(f"{block}/histories"))
            items += _rules_from(archive.part(f"{block}/rules"), histories, assortment)
    return assortment._replace(items=items)


def assortment_of_version_2(stored: Content) -> Assortment:
    """Raises ValueError, TypeError, LookupError or AttributeError if it is damaged."""
    assortment, names = _empty_assortment(stored), texts_in(stored["names"])
    kind, text = stored["demand"]
    demand = from_text(text, {"u2": "u2", "f8": "f8"}[kind])
    if not are_within(demand, limits.QUANTITY):
        raise ValueError("a history is out of range")
    policies, dates, seasons, lengths = from_text(stored["numbers"], "u4").reshape(-1, 4).T
    calendars = calendars_from(stored["calendars"])
    histories = [
        History(values, name, season, "", calendars[calendar])
        for values, name, season, calendar in zip(
            rows_of(floats_of(demand), lengths.tolist()), names, seasons.tolist(), dates.tolist(),
            strict=True,
        )
    ]  # fmt: skip
    terms = from_text(stored["terms"], "f8")
    terms = terms.reshape(len(names), len(assortment.tiers), len(TierTerms._fields) - 1)
    columns = {
        "policy": policies,
        "chains": np.pad(terms, ((0, 0), (0, 0), (0, 1))),  # it lacks lost_sales
        "chain": np.arange(len(names)),
        "fill_rates": from_text(stored["fill_rates"], "f8"),
    }
    return assortment._replace(items=_rules_from(stored | columns, histories, assortment))


def _row_columns(rows: Sequence[Row]) -> Content:
    """Each column's distinct values, since most items share their rules."""
    columns = [numbered(column) for column in zip(*rows, strict=True)]
    content = {key: distinct for key, (distinct, _) in zip(Row._fields, columns, strict=True)}
    return content | {"places": np.array([places for _, places in columns])}


def _rule_columns(items: Sequence[ItemRules]) -> Content:
    policies, policy_numbers = numbered(item.rules for item in items)
    chains, chain_numbers = numbered(item.terms for item in items)
    return {
        "names": [item.name for item in items],
        "kinds": [item.kind for item in items],
        "policies": ["; ".join(rules) for rules in policies],
        "policy": policy_numbers,
        "chains": np.array(chains),
        "chain": chain_numbers,
        "fill_rates": np.array([item.fill_rate for item in items]),
    }


def _empty_assortment(stored: Content) -> Assortment:
    tiers = texts_in(stored["tiers"])
    network = Network(from_json(list[int], stored["suppliers"], "suppliers"))
    if len(network.suppliers) != len(tiers):
        raise ValueError("its tiers do not fit together")
    return Assortment(tiers, network, [], {k: str(why) for k, why in stored["failed"].items()})


def _rules_from(
    stored: Mapping[str, Any], histories: Sequence[History], assortment: Assortment
) -> list[ItemRules]:
    rules = [tuple(policy.split("; ")) for policy in texts_in(stored["policies"])]
    terms: Array = stored["chains"].astype(float)
    periods = terms[..., [TierTerms._fields.index(key) for key in ("lead", "review_period")]]
    if not (
        {terms.shape[1], *map(len, rules)} == {len(assortment.tiers)}
        and are_within(np.abs(terms), limits.QUANTITY)
        and are_within(periods - 1, 3 * limits.DELAY - 1)
    ):
        raise ValueError("its parts do not fit together")
    chains, stores = (
        [tuple(map(TierTerms._make, own)) for own in terms.tolist()],
        assortment.network.stores,
    )
    return [
        ItemRules(name, rules[policy], chains[chain], (history,) * len(stores), kind, target)
        for name, policy, chain, history, kind, target in zip(
            texts_in(stored["names"]), stored["policy"].tolist(), stored["chain"].tolist(),
            histories, texts_in(stored["kinds"]), floats_of(stored["fill_rates"]), strict=True,
        )
    ]  # fmt: skip
