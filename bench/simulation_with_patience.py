"""`simulate` with patience and a room, beside a numba loop that is tuned as the baseline is."""

from dataclasses import replace
from functools import partial

import numpy as np
from numba import uint64

import qx

from .baseline import BLOCK, advance, fast, fill_exponential, occupy
from .harness import Row, in_turns
from .simulation import CUSTOMERS, PEER_SHARE, SEED, as_law, plainly

THREE, ONE = ([0.2, 1, 3], [0.5, 0.3, 0.2]), ([1.0], [1.0])
# The law, whether its values are means of exponential phases, the servers and the room. The load
# equals the servers, and the patience has the service time's law.
CASES = {
    "M/M/10+M": (ONE, True, 10, None),
    "3-point K=10 with patience": (THREE, False, 10, None),
    "M/M/100+M with 20 places": (ONE, True, 100, 20),
}


def simulator(exponential: bool, servers: int, room: int | None, branches: bool) -> object:
    """Compile `run(seed, customers)`, which returns the sums that `simulate` reports."""
    values = np.array(THREE[0], float)
    first, second = (np.uint64(int(c * 2**64)) for c in np.cumsum(THREE[1])[:2])
    size, has_room = room or 0, room is not None

    @fast
    def run(seed: np.ndarray, customers: int) -> tuple[float, float, float, float]:
        state = (seed[0], seed[1], seed[2], seed[3])
        free, places, draws = np.zeros(servers + 1), np.zeros(size + 1), np.ones(3 * BLOCK)
        free[servers] = places[size] = 1e300
        now = total = in_queue = served = blocked = 0.0
        for _ in range(customers // BLOCK):
            if exponential:
                state = fill_exponential(draws, state)
            for i in range(BLOCK):
                if exponential:
                    u, v, patience = draws[i], draws[BLOCK + i], draws[2 * BLOCK + i]
                else:
                    bits, state = advance(state)
                    u = values[uint64(bits >= first) + uint64(bits >= second)]
                    bits, state = advance(state)
                    v = values[uint64(bits >= first) + uint64(bits >= second)]
                    bits, state = advance(state)
                    patience = values[uint64(bits >= first) + uint64(bits >= second)]
                now += u
                if has_room and places[0] > now:
                    blocked += 1
                    continue
                start = max(now, free[0])
                stay, stays = min(start - now, servers * patience), start - now < servers * patience
                in_queue += stay
                if has_room and stay > 0:
                    occupy(places, size, now + stay)
                if stays or not branches:
                    occupy(free, servers, start + stays * servers * v)
                    total, served = total + stays * stay, served + stays
        return total / served, served, blocked, in_queue

    return run


def measure() -> list[Row]:
    rows = []
    for name, (shape, exponential, servers, room) in CASES.items():
        law = as_law(shape, exponential)
        queue = qx.Queue(law, law.scaled(servers), servers, waiting_room=room)
        call = plainly(replace(queue, patience=queue.service), CUSTOMERS)
        peers = [
            partial(simulator(exponential, servers, room, branches), SEED, CUSTOMERS // PEER_SHARE)
            for branches in (False, True)
        ]
        np.testing.assert_allclose([peer()[0] for peer in peers], call().mean_wait, rtol=0.05)
        ours, *theirs = in_turns(call, *peers, repeats=5)
        note = "the faster of two loops, with and without branches"
        rows.append(Row(f"simulate {name}", "numba loop", ours, PEER_SHARE * min(theirs), 2, note))
    return rows
