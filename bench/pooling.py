"""The proved range for very many servers, beside a long simulation of one."""

import subprocess
import sys
from functools import partial
from itertools import count

import qx
from qx._bounds import proved_range

from .harness import Row, baseline_seconds, seconds

MOST_MEGABYTES = 200
_CALLS = count()
_PEAK = """
import re, qx
from qx._bounds import proved_range
queue = qx.Queue(qx.Exponential(mean=1 / 95_000), qx.Partial(mean=1, scv=4), 100_000)
proved_range(queue, qx.WaitQuantile(0.99))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def prove(servers: int, poisson: bool, measure: qx.Measure) -> qx.Range:
    # Facts that differ in a late digit keep every call from resuming an earlier one.
    gap, scv = 1 / (0.95 * servers), 4 + 1e-9 * next(_CALLS)
    gaps = qx.Exponential(mean=gap) if poisson else qx.Partial(mean=gap, scv=scv)
    return proved_range(qx.Queue(gaps, qx.Partial(mean=1, scv=scv), servers), measure)


def peak_megabytes() -> float:
    """Return the most memory of a new process that proves the range for 100,000 servers."""
    done = subprocess.run([sys.executable, "-c", _PEAK], capture_output=True, check=True)
    return int(done.stdout) * 1024 / 1e6


def measure() -> list[Row]:
    if (peak := peak_megabytes()) >= MOST_MEGABYTES:
        raise MemoryError(f"the proof for 100,000 servers took {peak:.0f} MB")
    cases = [
        (1000, False, qx.MeanWait(), 2e7),
        (1000, True, qx.WaitTail(1), 2e7),
        (1000, True, qx.WaitQuantile(0.99), 2e7),
        (100_000, False, qx.MeanWait(), 3e8),
        (100_000, True, qx.WaitQuantile(0.99), 3e8),
    ]
    found = []
    for servers, poisson, asked, customers in cases:
        call = partial(prove, servers, poisson, asked)
        memory = f"; the whole process takes {peak:.0f} MB" if poisson and servers > 1000 else ""
        found.append(
            Row(
                f"`proved` for {servers:,} servers at utilization 0.95, service scv 4, "
                f"{'Poisson arrivals' if poisson else 'arrival scv 4'}, {asked.name}",
                f"baseline.py, {customers:.0e} customers of 3-point K=1".replace("e+0", "e"),
                seconds(call),
                baseline_seconds(customers),
                target=1.0,
                note=f"at most {call().high:.3g}{memory}",
            )
        )
    return found
