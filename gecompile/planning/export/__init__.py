"""A whole catalogue as one file that works without gecompile."""

from pathlib import Path

from gecompile.output.export import FORMATS, format_for
from gecompile.planning.export.module import items_module
from gecompile.planning.export.workbook import items_workbook
from gecompile.planning.ordering.assortment import Assortment
from gecompile.support.errors import InputError


def exported_assortment(assortment: Assortment, name: str | None, path: Path | None) -> str | bytes:
    """All the items of a catalogue in one file."""
    chosen = format_for(name, path)
    if chosen == FORMATS["c"]:
        raise InputError(
            "C is written for one item at a time: add --item NAME, or export all of them as "
            "Python or Excel"
        )
    return items_module(assortment) if chosen == FORMATS["python"] else items_workbook(assortment)
