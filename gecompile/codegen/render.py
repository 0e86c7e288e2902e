"""The Jinja environment. It is imported late: a cached build needs no template."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from gecompile.rules.language import Operator
from gecompile.rules.printer import number_text
from gecompile.support.bundled import bundled_folder


def _operands(operator: Operator, form: str, special: str = "", special_form: str = "") -> str:
    names = "abcd"[: operator.arity]
    return ", ".join((special_form if name in special else form).format(name) for name in names)


def _in_type(c: str, real: str) -> str:
    """C for doubles, as C for `real`. Maths libraries differ, so some functions become our own."""
    if real == "double":
        return c
    c = re.sub(r"\b(exp|log|pow|sin|cos|tanh)\b", r"narrow_\1", c)
    return re.sub(r"\b(\d+\.\d+|floor|ceil|fabs|sqrt|nearbyint)\b", r"\1f", c)


def _numbers(values: Iterable[float]) -> str:
    """As lines that Python and C both read."""
    return textwrap.fill(", ".join(map(number_text, values)), 92, break_on_hyphens=False)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(bundled_folder("templates")),
        undefined=StrictUndefined,
        autoescape=select_autoescape(["html.j2"], default_for_string=False),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.globals["operands"] = _operands
    environment.filters["in_type"] = _in_type
    environment.filters["number"] = lambda value: number_text(float(value))
    environment.filters["numbers"] = _numbers
    environment.filters["literal"] = ascii
    return environment


def preload(templates: Iterable[str]) -> None:
    """Compile templates ahead of their use, which takes far longer than filling them in."""
    for template in templates:
        _environment().get_template(template)


def render(template: str, /, **context: Any) -> str:
    return _environment().get_template(template).render(**context)


def render_parts(template: str, /, **context: Any) -> Iterator[str]:
    """The same text, of which a long one is then never all in memory."""
    stream = _environment().get_template(template).stream(**context)
    stream.enable_buffering(10_000)
    return stream
