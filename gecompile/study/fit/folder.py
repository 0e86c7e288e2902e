"""A fit's folder: `fit.json`, from which every export and the report are made."""

from pathlib import Path

from gecompile.problem.dataset import is_name
from gecompile.study.fit.record import FitRecord
from gecompile.study.storage.formats import read_versioned, write_versioned
from gecompile.study.storage.run_folder import FIT
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.json_form import from_json, to_json


def save_record(folder: Path, record: FitRecord) -> None:
    write_versioned(folder / FIT, "fit", {"result": to_json(record)})


def load_record(folder: Path) -> FitRecord:
    if not (folder / FIT).is_file():
        raise InputError(f"{folder}: not the folder of a fit: it has no {FIT}")
    content = read_versioned(folder / FIT, "fit")
    try:
        record = from_json(FitRecord, content.get("result"), "result")
    except ValueError as error:
        raise InputError(f"{folder / FIT}: damaged: {error}") from None
    names = {each.name for each in record.inputs}
    if not (
        0 < len(names) == len(record.inputs) <= limits.TABLE_INPUTS
        and all(map(is_name, names))
        and len(record.classes) in (0, 2)
        and len(record.actual) == len(record.predicted)
    ):
        raise InputError(f"{folder / FIT}: damaged: its inputs, classes or points do not fit")
    return record
