"""How long the tolerance of a queue's run is worth, and what to say if it is missed."""

import math

from .._effort import SIMULATED_RTOL, Effort
from .._errors import warn
from .._results import Estimate
from .._stopping import error_ratio, shortfall
from .request import MOST_CUSTOMERS
from .run import RunData

NEGLIGIBLE = 1e-3  # of the customers, or of the mean service time: no plan turns on less


def seconds_worth(is_negligible: bool, effort: Effort) -> float:
    """Return the budget for a tolerance that is within reach."""
    if not is_negligible:
        return effort.budget.reachable
    # A tighter tolerance shows that the caller cares even so.
    tighter = min(max(SIMULATED_RTOL / effort.rtol, 1), 100)
    return min(effort.budget.negligible * tighter**2, effort.budget.reachable)


def warn_short(data: RunData, name: str, estimate: Estimate, rtol: float, atol: float = 0) -> None:
    if estimate.error == math.inf:
        cause = "the service time's tail is so heavy that it may be infinite"
    elif data.delayed < NEGLIGIBLE:
        share = f"only {data.delayed:.1g}" if data.delayed else "none"
        cause = f"{share} of them waited" + " or were lost" * bool(data.tally.leaving.any())
    else:
        needed = data.needed(error_ratio(estimate, rtol, atol))
        cause = (
            f"that would take some {needed:.0e} customers" if needed < math.inf else "it is rare"
        )
        cause += ", which `customers` can ask for" * (needed <= MOST_CUSTOMERS)
    warn(f"{shortfall(data.tally.customers, 'customers', name, estimate, rtol)}: {cause}")
