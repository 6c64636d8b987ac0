from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats

def series_waits(rho: Floats, ca2: Floats) -> Floats: ...
def absorption(
    up: int, down: int, rise: float, fall: float, states: int, tolerance: float
) -> Floats: ...
def replicate(
    rho: float,
    ca2: float,
    batches: bool,
    walks: bool,
    length: int,
    seed: list[int],
    first: int,
    count: int,
) -> Floats: ...
def add_servers(
    levels: Floats,
    alphas: Floats,
    betas: Floats,
    load: float,
    g: float,
    poisson: bool,
    excess: bool,
    negligible: float,
    spare: int,
    means: Floats,
    seen: Floats,
    before: Sequence[Floats],
) -> list[Floats]: ...
def lower_hull(x: Floats, y: Floats) -> NDArray[np.uint64]: ...
