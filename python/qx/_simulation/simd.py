"""The choice of instruction set. It changes the speed, and no bit of any result."""

import os

from .. import _checks as check
from .. import _core

# The baseline is SSE2 on x86-64 and NEON on AArch64.
_RANKS = {"baseline": 0, "sse2": 0, "neon": 0, "avx2": 1, "avx512": 2}


def simd_level() -> str:
    """Return the best level that this CPU runs and the environment variable QX_SIMD allows."""
    levels = _core.simulation.levels()
    if cap := os.environ.get("QX_SIMD", "").lower():
        rank = _RANKS[check.choice("the environment variable QX_SIMD", cap, _RANKS)]
        levels = [level for level in levels if _RANKS[level] <= rank]
    return levels[-1]
