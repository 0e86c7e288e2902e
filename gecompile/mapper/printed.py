"""Find a genome for a rule as it is printed: simplified, and without needless brackets."""

import re
from collections.abc import Iterator
from itertools import count

from gecompile.mapper.grids import Grids
from gecompile.mapper.mapper import Mapper
from gecompile.mapper.reverse import Form, Part, bare, forms_of, matched
from gecompile.rules.printer import number_text, rule_text
from gecompile.rules.tree import Call, Number, Rule, rewritten

# Less than any move of a number, so that these decide only between equally near genomes.
_LONGER, _BRACKETED = 1e-7, 1e-10
_PIECES = re.compile(r"\w+\(|\w+|\*\*|.")


def genome_for_printed(
    mapper: Mapper, grids: Grids, rule: Rule, root: int, scale: float | None
) -> bytes | None:
    """The genome's text may have what printing drops, and `scale` in place of its value."""
    for ordered in dict.fromkeys([rule, rewritten(rule, _number_first)]):
        text = bare(rule_text(ordered))
        spans = set(_operand_spans(ordered, text, 0, len(text)))
        forms = _PrintedForms(mapper, grids, scale, spans).forms
        for end in ("", ";"):  # a grammar may end each rule with one
            if (genome := matched(forms, grids, text + end, root)) is not None:
                return genome
    return None


class _PrintedForms:
    """A grammar's forms, and those that printing makes of them."""

    def __init__(
        self, mapper: Mapper, grids: Grids, scale: float | None, spans: set[tuple[int, int]]
    ) -> None:
        self._grids, self._scale, self._spans = grids, scale, spans
        self._new_symbols = count(len(mapper.choices))
        self.forms: list[Form] = []
        for form in forms_of(mapper, grids):
            self._add(form._replace(parts=self._grouped(form.parts)))
            match form.parts:
                case ["(", int(number), "*scale)"] if scale:
                    self.forms.append(form._replace(parts=[number], error=_LONGER, unit=scale))

    def _add(self, form: Form) -> None:
        self.forms.append(form)
        match form.parts:
            case [int(factor), "*", *rest] if (one := self._codons_for_1(factor)) is not None:
                codons, error = form.codons + one, form.error + _LONGER
                self.forms.append(form._replace(codons=codons, parts=rest, error=error))

    def _grouped(self, written: list[Part]) -> list[Part]:
        """With a new symbol for each piece that may be printed in another way."""
        levels: list[list[Part]] = [[]]  # the form's parts, and those of each open bracket
        for part in written:
            for piece in _PIECES.findall(part) if isinstance(part, str) else [part]:
                if piece == "scale" and self._scale is not None:
                    piece = self._either([piece], Form(0, [], [number_text(self._scale)]))
                if isinstance(piece, str) and piece.endswith("("):
                    levels.append([])
                levels[-1].append(piece)
                if piece == ")" and len(levels) > 1:
                    closed = self._closed(levels.pop())
                    levels[-1] += closed
        return [part for level in levels for part in level]

    def _closed(self, parts: list[Part]) -> list[Part]:
        match parts:
            case ["(", *inner, ")"]:
                return [self._either(parts, Form(0, [], inner, _BRACKETED, self._spans))]
            case ["ma(", *inner, ",", int(k), ")"] if (one := self._codons_for_1(k)) is not None:
                self.forms.append(window := Form(next(self._new_symbols), one, []))
                unaveraged = Form(0, [], [*inner, window.symbol], _LONGER, self._spans)
                return [self._either(parts, unaveraged)]
        return parts

    def _either(self, written: list[Part], printed: Form) -> int:
        symbol = next(self._new_symbols)
        self._add(Form(symbol, [], written))
        self._add(printed._replace(symbol=symbol))
        return symbol

    def _codons_for_1(self, symbol: int) -> list[int] | None:
        grid = self._grids.of(symbol) if symbol in self._grids.symbols else None
        return grid.codons[grid.nearest(1)] if grid and 1 in grid.values else None


def _number_first(rule: Rule) -> Rule:
    """Simplifying moves a sum's number behind its other terms, where a grammar may not have it."""

    def led_by(number: Number, terms: Rule) -> Rule:
        if isinstance(terms, Call) and terms.name in ("add", "subtract"):
            return Call(terms.name, (led_by(number, terms.operands[0]), terms.operands[1]))
        return Call("add", (number, terms))

    match rule:
        case Call("add", (terms, Number() as number)):
            return led_by(number, terms)
    return rule


def _operand_spans(rule: Rule, text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Where brackets would change nothing, in the text of a rule that lies in this span."""
    yield start, end
    if isinstance(rule, Call):
        at = start + len(rule.name) * text.startswith(f"{rule.name}(", start)
        for operand in rule.operands:
            own = bare(rule_text(operand))
            at = text.index(own, at)
            yield from _operand_spans(operand, text, at, at + len(own))
            at += len(own)
