"""A table's formula as standalone Python or C."""

import math
from collections.abc import Sequence
from typing import Any

from gecompile.codegen.model_python import names_read, operators_of
from gecompile.codegen.python import definitions, python_expression
from gecompile.codegen.render import render
from gecompile.output.export.c import c_comment, c_definitions, c_expression
from gecompile.readers.notation.text import MISSING
from gecompile.rules.printer import rule_text
from gecompile.rules.tree import Rule, renamed
from gecompile.study.fit.record import FitRecord
from gecompile.support.errors import printable


def formula_in_python(record: FitRecord, rule: Rule, origin: Sequence[str]) -> str:
    return render(
        "export/formula.py.j2",
        **_shared(record, rule),
        **definitions(operators_of([rule])),
        origin=list(map(printable, origin)),
        value=python_expression(rule, "", []),
        missing=sorted(MISSING),
    )


def formula_in_c(record: FitRecord, rule: Rule, origin: Sequence[str]) -> str:
    # With an underscore, none of the names is a word of C or of this file.
    marked = renamed(rule, {each.name: f"{each.name}_" for each in record.inputs})
    return render(
        "export/formula.c.j2",
        **_shared(record, rule),
        **c_definitions(operators_of([rule])),
        origin=origin,
        value=c_expression(marked),
        comment=c_comment,
    )


def class_numbers(classes: Sequence[str]) -> list[float]:
    """The classes themselves if both are numbers, and otherwise 0 and 1."""
    try:
        numbers = list(map(float, classes))
    except ValueError:
        return [0.0, 1.0]
    return numbers if all(map(math.isfinite, numbers)) else [0.0, 1.0]


def _shared(record: FitRecord, rule: Rule) -> dict[str, Any]:
    read = set(names_read(rule, [each.name for each in record.inputs]))
    return {
        "formula": rule_text(rule),
        "inputs": [each for each in record.inputs if each.name in read],
        "classes": record.classes,
        "class_numbers": class_numbers(record.classes),
    }
