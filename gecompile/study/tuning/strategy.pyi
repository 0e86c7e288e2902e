import numpy as np
from numpy.typing import NDArray

from gecompile.support.arrays import Floats, Indexes

class Strategies:
    def __init__(
        self, centres: Floats, spreads: Floats, offspring: int, random: np.random.Generator
    ) -> None: ...
    @property
    def centres(self) -> Floats: ...
    def ask(self) -> Floats: ...
    def tell(self, scores: Floats) -> None: ...

def values_at(
    places: Floats, table: Floats, offsets: Indexes, top: Floats, is_real: NDArray[np.uint8]
) -> Floats: ...
