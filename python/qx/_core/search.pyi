from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from numpy.typing import NDArray

from .._checks import Floats
from .common import Simplex

# starts, sites, masses, bonus
_Image: TypeAlias = tuple[NDArray[Any], NDArray[Any], Floats, Floats]

class Objective:
    def evaluate(self, masses: Sequence[Floats]) -> tuple[float, list[list[float]]]: ...

class LatticeQueue(Objective):
    def __init__(
        self,
        interarrival: _Image,
        service: _Image,
        kind: str,
        argument: float,
        response: bool,
        factor: float,
        damping: float,
        most_points: int,
    ) -> None: ...

class Callback(Objective):
    def __init__(
        self, function: Callable[[Floats], tuple[float, Floats]], columns: int
    ) -> None: ...

def climb(
    objective: Objective,
    polytopes: Sequence[Simplex],
    start: Sequence[Floats],
    rtol: float,
    atol: float,
    work: float,
) -> tuple[float, list[Floats], float]: ...
def stop_losses(
    gain_values: Floats,
    gain_masses: Floats,
    loss_values: Floats,
    loss_masses: Floats,
    gains: int,
    losses: int,
    weights: Floats,
    shifts: Floats,
    work: float,
) -> tuple[Floats, Floats]: ...
