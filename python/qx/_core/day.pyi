from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .simulation import Sampler

BINS_IN_OCTAVE: int

class Rules:
    def __init__(self, room: int | None, finish: bool) -> None: ...

class Days:
    def __init__(self, seed: Sequence[int], days: int, batches: int) -> None: ...
    @property
    def period(self) -> int: ...
    def advance(
        self,
        level: str,
        rate: float,
        service: Sampler,
        patience: Sampler | None,
        scales: Sequence[float],
        counts: NDArray[np.int64],
        length: float,
        repeats: bool,
        rules: Rules,
        unit: float,
        workers: int,
    ) -> tuple[Days, Floats, Floats, Floats, float, int]: ...

def replay(
    arrivals: Floats,
    services: Floats,
    patience: Floats | None,
    starts: Floats,
    counts: NDArray[np.int64],
    rules: Rules,
    seed: Sequence[int],
) -> tuple[Floats, NDArray[np.bool_]]: ...
def forward(
    servers: int,
    line: Floats,
    draining: Floats,
    rates: Sequence[float],
    counts: NDArray[np.int64],
    length: float,
    repeats: bool,
    period: int,
    rules: Rules,
    means: bool,
    threshold: float | None,
    response: bool,
) -> tuple[
    tuple[int, Floats, Floats], float, float, float, float, float, float, float, float, int
]: ...
