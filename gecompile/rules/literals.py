"""Where a policy's constants stand in its text."""

from collections.abc import Iterable

from gecompile.rules.parser import Token, function_named, tokens
from gecompile.rules.printer import number_text


def constant_tokens(text: str) -> list[Token]:
    """The numbers of a valid policy, except the windows and tiers that give it its shape."""
    found = []
    closes_on_a_shape: list[bool] = []  # for each open bracket
    all_tokens = tokens(text)
    for before, token, after in zip(
        [None, *all_tokens], all_tokens, [*all_tokens[1:], None], strict=False
    ):
        if token.text == "(":
            function = function_named(before.text) if before else None
            closes_on_a_shape.append(bool(function and function.literal not in ("", "weight")))
        elif token.text == ")":
            closes_on_a_shape.pop()
        elif token.kind == "number" and not (after and after.text == ")" and closes_on_a_shape[-1]):
            found.append(token)
    return found


def constants_of(text: str) -> list[float]:
    return [float(token.text) for token in constant_tokens(text)]


def with_constants(text: str, values: Iterable[float]) -> str:
    """The text with its constants replaced in order. Spare values are ignored."""
    for token, value in reversed(list(zip(constant_tokens(text), values, strict=False))):
        text = text[: token.offset] + number_text(value) + text[token.offset + len(token.text) :]
    return text
