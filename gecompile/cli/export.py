import argparse
from pathlib import Path

import gecompile
from gecompile.api.policy import Policy, exported
from gecompile.api.result import holds_fit, load_run
from gecompile.cli.output import note, print_json
from gecompile.output.export import FORMATS, format_name
from gecompile.planning.catalogue.folder import CatalogueFolder
from gecompile.planning.export import exported_assortment
from gecompile.study.storage.archive import ITEMS_FILE
from gecompile.study.storage.run_folder import FIT, RUN, SEARCHES, RunFolder
from gecompile.support.csv_form import csv_text
from gecompile.support.errors import InputError, suggestion
from gecompile.support.files import write_atomically
from gecompile.support.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="RUN_DIR|PROBLEM",
        help="a run, a catalogue or a fit, or a problem to go with --policy",
    )
    parser.add_argument("--item", metavar="NAME", help="one item of a catalogue (default: all)")
    which = parser.add_mutually_exclusive_group().add_argument
    which("--policy", metavar="TEXT", help="one rule, or one for each tier, separated by ';'")
    which(
        "--rule",
        metavar="NAME",
        help="evolved (a run's default), recommended (a catalogue's), size-N from the front, "
        "point-N from a trade-off, a textbook rule's name, or a fit's least-squares",
    )
    which("--population", action="store_true", help="write each run's last population, as CSV")
    parser.add_argument(
        "--to", choices=list(FORMATS), help="(default: by the file's suffix, or python)"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="(default: standard output)"
    )


def run(arguments: argparse.Namespace) -> None:
    folder, name = Path(arguments.source), arguments.rule
    if arguments.item is not None:
        if arguments.policy is not None:
            raise InputError("--item goes with a catalogue's folder, not with --policy")
        folder, name = CatalogueFolder(folder).run_of(arguments.item), name or "recommended"
    elif arguments.policy is None and CatalogueFolder(folder).has_plan:
        _export_catalogue(arguments, CatalogueFolder(folder))
        return
    elif arguments.policy is None and holds_fit(folder):
        _export_fit(arguments, folder)
        return
    if arguments.population:
        if arguments.to:
            raise InputError("a population is written as CSV; leave --to out")
        _write(arguments, _population_csv(str(folder)), {})
        return
    if arguments.policy is not None:
        policy = Policy(arguments.source, arguments.policy)
    elif folder.is_dir() or RunFolder(folder).has_run:
        policy = _from_run(str(folder), name)
    else:
        raise InputError(
            f"{arguments.source}: not a run folder; to export for a problem, add --policy"
        )
    content = exported(policy, arguments.to, arguments.output)
    _write(arguments, content, {"policy": policy.text, "cost": policy.cost})


def _export_catalogue(arguments: argparse.Namespace, folder: CatalogueFolder) -> None:
    if arguments.population or arguments.rule not in (None, "recommended"):
        raise InputError(
            f"{folder.path}: a whole catalogue exports only its recommended rules; add --item NAME"
        )
    assortment = folder.load_assortment()
    content = exported_assortment(assortment, arguments.to, arguments.output)
    if assortment.failed:
        note(f"warning: it has no rule for {counted(len(assortment.failed), 'failed item')}")
    _write(arguments, content, {"items": len(assortment.items)})


def _export_fit(arguments: argparse.Namespace, folder: Path) -> None:
    if arguments.population:
        raise InputError(f"{folder}: a fit keeps its front of formulas, but no population")
    fit = gecompile.load_fit(folder)
    to = arguments.to or format_name(arguments.output)
    content = fit.export(to=to, rule=arguments.rule)
    _write(arguments, content, {"formula": fit.named(arguments.rule).text})


def _write(arguments: argparse.Namespace, content: str | bytes, facts: dict[str, object]) -> None:
    path = arguments.output
    if path is None:
        if isinstance(content, bytes) or arguments.json:
            raise InputError("say where to write it, with -o FILE")
        print(content, end="")
        return
    if path.name in (FIT, RUN, SEARCHES, ITEMS_FILE) and path.exists():
        raise InputError(f"{path}: that is a run's record; choose another name")
    write_atomically(path, content)
    if arguments.json:
        print_json({"path": str(path)} | facts)
    else:
        print(f"Wrote {path}")


def _population_csv(folder: str) -> str:
    rows = [
        (run, member.fitness, member.text, " ".join(map(str, member.genome)))
        for run, members in enumerate(load_run(folder).populations)
        for member in members
    ]
    if not rows:
        raise InputError(
            f"{folder}: it holds no population; make one with: gecompile evolve --repeat {folder}"
        )
    return csv_text(("run", "score", "phenotype", "genome"), rows)


def _from_run(folder: str, name: str | None) -> Policy:
    result = load_run(folder)
    policies = {"evolved": result.policy, "recommended": result.recommended}
    policies |= {policy.name: policy for policy in result.front} | result.baselines
    policies |= {point.policy.name: point.policy for point in result.trade_off}
    name = name or "evolved"
    if name not in policies:
        raise InputError(
            f"{folder}: no rule {name!r}; it has {', '.join(policies)}{suggestion(name, policies)}"
        )
    chosen, best = policies[name], policies["recommended"]
    if chosen.text != best.text:
        which = f"the {name} rule as it was tested; " if name == best.name else f"the rule {name}; "
        advice = "it refitted" if name == best.name else best.name
        note(f"warning: this is {which}the run recommends {advice} (--rule recommended)")
    return chosen
