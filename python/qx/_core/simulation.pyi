from collections.abc import Callable, Sequence

from .._checks import Floats

LANES: int
LONGEST_LADDER: int
LONGEST_CONTROLLED_LADDER: int
CELLS_IN_BAND: int

class Sampler:
    def __init__(self, table: Floats, exponential: bool) -> None: ...
    def draw(self, size: int, seed: Sequence[int]) -> Floats: ...

class Simulator:
    def __init__(
        self,
        level: str,
        interarrival: Sampler,
        service: Sampler,
        patience: Sampler | None,
        servers: int,
        room: int | None,
        zero: float,
        coarse: bool,
        auxiliary: bool,
        martingales: tuple[Sequence[float], Sequence[float], int, float, Sequence[float]] | None,
    ) -> None: ...
    def census(
        self,
        residual: Sampler | None,
        mean_backlog: float,
        seed: Sequence[int],
        jobs: Sequence[tuple[int, int, int, int]],
        workers: int,
    ) -> list[tuple[int, Floats]]: ...
    def steady(
        self,
        residual: Sampler | None,
        mean_backlog: float,
        unit: float,
        seed: Sequence[int],
        jobs: Sequence[tuple[int, int, int, int]],
        workers: int,
        report: Callable[[int], object] | None,
    ) -> tuple[Floats, list[tuple[Floats, Floats, Floats]]]: ...
    def transient(
        self,
        seed: Sequence[int],
        customers: int,
        first_job: int,
        jobs: int,
        repeats: int,
        workers: int,
    ) -> Floats: ...

def replay(level: str, arrivals: Floats, services: Floats, servers: int) -> Floats | None: ...
def levels() -> list[str]: ...
