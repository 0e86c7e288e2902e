"""Figures in words, the same on the terminal and in the report."""


def amount(value: float) -> str:
    """About five significant digits, and never an exponent for an everyday size."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 1e-3:
        return f"{value:.4g}"
    decimals = 0 if size >= 10_000 else 1 if size >= 1000 else 2 if size >= 10 else 3
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def signed(value: float) -> str:
    return f"+{amount(value)}" if value > 0 else amount(value + 0.0)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
