import argparse
from pathlib import Path

from gecompile.api.fit import fit_dataset, fit_destination, read_dataset, stored
from gecompile.cli.output import ProgressBar, print_json, print_table
from gecompile.cli.problem_options import add_file_arguments, file_options
from gecompile.readers.data_table import READ_OPTIONS
from gecompile.study.fit.record import FitRecord
from gecompile.study.fit.settings import FitSettings
from gecompile.study.storage.run_folder import REPORT
from gecompile.support.errors import printable
from gecompile.support.json_form import to_json

_LONGEST_LISTED = 100  # characters of a formula in the table; the report has them whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, usual = parser.add_argument, FitSettings()
    add("file", type=Path, metavar="FILE", help="a row for each case (CSV, TSV, Excel or Parquet)")
    add(
        "--target",
        required=True,
        metavar="COLUMN",
        help="what to predict, by name or by position from 1; two values make it a classification",
    )
    add("--ignore", action="append", default=[], metavar="COLUMNS", help="leave these out")
    add("--out", type=Path, metavar="DIR", help="the fit's folder (default: a new one in runs/)")
    add("--force", action="store_true", help="replace the fit in --out")
    add = parser.add_argument_group("search").add_argument
    add("--grammar", metavar="G", help="a BNF file or a bundled name (default: table)")
    for flag, meaning in (
        ("--budget", f"formulas to try (default: {usual.budget:,})"),
        ("--generations", "the most generations to breed (default: what the budget allows)"),
        ("--population", f"the size of each population (default: {usual.population})"),
        ("--max-nodes", f"the largest formula (default: {usual.max_nodes})"),
        ("--seed", "(default: 0)"),
        ("--threads", "(default: all cores)"),
    ):
        add(flag, type=int, metavar="N", help=meaning)
    add("--no-scaling", dest="scaling", action="store_false", help="add no factors and no offset")
    add("--no-tuning", dest="tuning", action="store_false", help="keep the grammar's constants")
    add_file_arguments(parser, READ_OPTIONS)


def run(arguments: argparse.Namespace) -> None:
    settings = {name: getattr(arguments, name) for name in FitSettings._fields}
    with fit_destination(arguments.out, arguments.force) as destination:
        dataset = read_dataset(
            arguments.file, arguments.target, arguments.ignore, file_options(arguments)
        )
        with ProgressBar() as bar:

            def report(share: float) -> None:
                if bar.is_due:
                    bar.show("searching", share)

            record = fit_dataset(dataset, arguments.grammar, settings, arguments.threads, report)
        _, folder = stored(record, destination)
    if arguments.json:
        hidden = ("grammar_text", "actual", "predicted", "node_rows")
        facts = {key: value for key, value in to_json(record).items() if key not in hidden}
        print_json({"formula": record.chosen.text, "folder": str(folder)} | facts)
    else:
        _print_summary(record)
        print(f"\nReport: {folder}/{REPORT}\nExport: gecompile export {folder} -o formula.py")


def _print_summary(record: FitRecord) -> None:
    print(printable(f"{record.subject} = {record.chosen.text}"))
    words = set(record.chosen.text.translate(str.maketrans("(),-", "    ")).split())
    for each in record.inputs:
        if each.name in words and each.name != each.heading.replace(" ", "_"):
            print(f"  {each.name} is {each.meaning}")
    print(f"\n{record.rows}. Errors are {record.error_name}.")
    rows = [
        [
            each.name + " *" * (each == record.chosen),
            *record.figures(each),
            each.text
            if len(each.text) <= _LONGEST_LISTED
            else each.text[: _LONGEST_LISTED - 3] + "...",
        ]
        for each in record.formulas.values()
    ]
    print_table([["", "validation", "test", record.score_name, ""], *rows], "<>>><")
    print(f"  * the shortest that validation cannot tell from the best\n\n{record.verdict}")
