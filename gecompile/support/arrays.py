"""Names for the array types that the stages share, and arrays as text."""

import base64
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Reals: TypeAlias = np.ndarray[Any, np.dtype[np.floating[Any]]]  # of 32 or 64 bits
Numbers: TypeAlias = Sequence[float] | Floats
Indexes: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]
Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]


def to_text(values: np.ndarray[Any, Any], kind: str) -> str:
    """For JSON, which takes a hundred times as long to write the same numbers as a list."""
    return base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()


def from_text(text: str, kind: str) -> np.ndarray[Any, Any]:
    """Raises ValueError or TypeError if the text is damaged."""
    return np.frombuffer(base64.b64decode(text, validate=True), f"<{kind}").astype(kind)
