"""What a rota must allow for beside the target: a cap on occupancy, and time off the line."""

import math
from typing import NamedTuple

from .. import _checks as check
from .._errors import InfeasibleError
from .._models import MOST_SERVERS, Queue, offered_load

_ROUNDING = 1e-12  # 14 / (1 − 0.3) is 20, and a hair more in floats


class Rota(NamedTuple):
    max_occupancy: float | None = None
    shrinkage: float = 0.0

    def scheduled(self, servers: int) -> int:
        """Return how many must be on the rota for so many to be serving."""
        return math.ceil(servers / (1 - self.shrinkage) * (1 - _ROUNDING))

    def fewest_for(self, load: float) -> int:
        """Return the fewest servers that carry this load within the cap, or 0 without a cap."""
        if self.max_occupancy is None:
            return 0
        return math.ceil(min(load / self.max_occupancy, 1e300) * (1 - _ROUNDING))


def checked_rota(max_occupancy: float | None, shrinkage: float) -> Rota:
    cap = None if max_occupancy is None else check.real("max_occupancy", max_occupancy)
    if cap is not None and not 0 < cap <= 1:
        raise ValueError(
            f"max_occupancy must be above 0 and at most 1, such as 0.85 for 85%, not {cap:g}"
        )
    share = check.real("shrinkage", shrinkage)
    if not 0 <= share < 1:
        raise ValueError(
            f"shrinkage must be at least 0 and below 1, such as 0.3 for 30%, not {share:g}"
        )
    return Rota(cap, share)


def ample_for_occupancy(queue: Queue, rota: Rota) -> int:
    """Return the fewest servers that are within the cap even if nobody is lost."""
    if (count := rota.fewest_for(offered_load(queue))) > MOST_SERVERS:
        raise InfeasibleError(
            f"max_occupancy={rota.max_occupancy:g} needs more than {MOST_SERVERS:,} servers"
        )
    return count
