from typing import TypeAlias

from .._checks import Floats
from .simulation import Sampler

_Pair: TypeAlias = tuple[float, float]
# The seed, the first stream, the count; customers and the most events in each; workers.
_Runs: TypeAlias = tuple[list[int], int, int, int, int, int]

def round_robin(
    arrival_rate: float, job_size: Sampler, mean_quantum: float, runs: _Runs
) -> Floats: ...
def modulated(
    arrival_rates: _Pair, service_rates: _Pair, low: Sampler, high: Sampler, runs: _Runs
) -> Floats: ...
def work_stealing(arrival_rates: _Pair, service_rates: _Pair, runs: _Runs) -> Floats: ...
def shortest_queue(arrival_rate: float, job_size: Sampler, runs: _Runs) -> Floats: ...
