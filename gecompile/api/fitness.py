"""The caller's fitness function, made into one that scores a generation's texts."""

import math
import zlib
from collections.abc import Callable, Mapping, Set
from typing import Any

import numpy as np

from gecompile.select.memo import Figures
from gecompile.support.errors import InputError, shown
from gecompile.support.rows import Rows


class Fitness:
    """An exception is held back in `failure`, so that the scores before it are not lost."""

    def __init__(self, function: Callable[[Any], Any], takes_batches: bool) -> None:
        self.function, self.takes_batches = function, takes_batches
        self.calls = 0  # texts scored
        self.failure: BaseException | None = None

    def assess(self, rows: Rows) -> Figures:
        texts, scores = [text.decode() for text in rows], np.full(len(rows), np.inf)
        try:
            if texts and self.failure is None:
                values = self._batch(texts) if self.takes_batches else map(self.function, texts)
                for index, value in enumerate(values):
                    scores[index] = _score(value, texts[index])
                    self.calls += 1
        except BaseException as error:
            self.failure = error
        sizes = np.array([len(text) for text in rows], np.int64)
        return scores, sizes, np.array([zlib.crc32(text) for text in rows], np.int64)

    def _batch(self, texts: list[str]) -> list[Any]:
        given = list(texts)  # a copy, which it may change
        values = self.function(given)
        if isinstance(values, Mapping):
            if missing := [text for text in texts if text not in values]:
                raise InputError(f"fitness returned a dict without the text {shown(missing[0])}")
            return [values[text] for text in texts]
        is_ordered = np.iterable(values) and not isinstance(values, Set | str | bytes)
        listed = list(values) if is_ordered else []
        if given != texts and sorted(given, key=str) == sorted(texts):
            raise InputError(
                "fitness reordered its list of texts, so its values may be in either order; "
                "reorder a copy, or return a dict from each text to its value"
            )
        if len(listed) != len(texts):
            raise InputError(
                f"with batch=True, fitness must return one value for each of its {len(texts)} "
                f"texts, in their order or as a dict, not {shown(values)}"
            )
        return listed


def _score(value: Any, text: str) -> float:
    single = value
    if isinstance(value, tuple | list) and len(value) == 1:  # as DEAP has it
        single = value[0]
    elif isinstance(value, np.ndarray) and value.size == 1:
        single = value.item()
    try:
        score = float(single)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError):
        raise InputError(
            f"fitness returned {shown(value)} for {shown(text)}; it must return one number"
        ) from None
    return score if math.isfinite(score) else math.inf
