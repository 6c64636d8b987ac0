"""Erlang's loss and delay formulas, in logarithms so that any number of servers will do."""

import math

import numpy as np


def log_loss_odds(servers: int, load: float) -> float:
    """Return log(B / (1 − B)), where B is the blocking probability of the loss system."""
    # 1/B − 1 = Σ K(K−1)···(K−j+1)/load^j. Past this many terms they are negligible, or B is 0.
    count = min(servers, int(80 * math.sqrt(servers)))
    logs = np.cumsum(np.log((servers - np.arange(count)) / load))
    top = float(logs.max())
    return -top - math.log(np.exp(logs - top).sum())


def erlang_c(servers: int, load: float) -> float:
    """Return the delay probability of M/M/K at the offered `load`."""
    odds = math.exp(log_loss_odds(servers, load))
    return odds / (odds + (servers - load) / servers)
