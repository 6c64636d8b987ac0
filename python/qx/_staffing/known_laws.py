"""Staffing for fully known laws."""

import numpy as np

from .._models import MOST_SERVERS, Queue, loses_customers
from .result import Count, Staffing, with_losses
from .rota import Rota, ample_for_occupancy
from .search import QueueAt, fewest, with_servers
from .target import Target
from .trial import ROUGH_TRIALS, Trials

_NO_ROTA = Rota()


def staff_known(queue_at: QueueAt, least: int, trials: Trials, rota: Rota) -> Staffing:
    """Short simulations find the place, and only the counts beside it get long ones."""
    least = max(least, _within_occupancy(queue_at, trials, rota))
    target, start = trials.target, _rough_count(queue_at, least, trials)
    servers = target.found(fewest(lambda k: trials.full(queue_at(k)).meets, least, start))
    too_near = not trials.full(queue_at(servers)).sure and servers < MOST_SERVERS
    if too_near and trials.full(queue_at(servers + 1)).meets:
        servers += 1
    chosen = trials.full(queue_at(servers))

    table, notes = [], []
    for k in target.neighbours(queue_at(servers), 1 if chosen.simulated else 2):
        trial = trials.full(queue_at(k)) if least <= k <= servers else trials.rough(queue_at(k))
        if k > servers and chosen.sure and not trial.sure:  # one more server seldom hurts
            meets: bool | None = True
        else:
            meets = k >= least and (trial.meets if trial.sure else None)
        row = Count(k, queue_at(k).utilization, *trial.estimate, meets)
        table.append(with_losses(row, trial.solution))
        if meets is None and k in (servers - 1, servers):
            notes.append(trials.doubt(queue_at(k), "the queue"))
    if not chosen.sure:
        notes[-1] += (
            ". More servers may be needed: `guaranteed` is safe, and phase-type laws such as "
            "those of qx.fit are solved without noise"
        )
    is_proved = chosen.sure and not chosen.simulated
    return Staffing(
        queue_at(servers), *target, servers, tuple(table), tuple(notes), is_proved, *rota
    )


def quick_count(
    queue: Queue,
    target: Target,
    seed: np.random.SeedSequence,
    workers: int,
    rota: Rota = _NO_ROTA,
    rounds: int = ROUGH_TRIALS,
) -> tuple[int, bool]:
    """Return the count from short simulations, and whether noise can move it.

    It is for laws that are themselves noisy, as a log's are, where longer runs would add nothing.
    """
    target.require_for(queue)
    least, queue_at = target.least_count(queue), with_servers(queue)
    # A quantile put as a tail gives the same count, and spares finding the quantile itself.
    trials = Trials(target.as_tail, seed, workers, rounds=rounds)
    least = max(least, _within_occupancy(queue_at, trials, rota))
    servers = _rough_count(queue_at, least, trials)
    deciding = range(max(servers - 1, least), servers + 1)
    return servers, not all(trials.rough(queue_at(k)).sure for k in deciding)


def _rough_count(queue_at: QueueAt, least: int, trials: Trials) -> int:
    guess = trials.target.guess(queue_at(least))
    return trials.target.found(fewest(lambda k: trials.rough(queue_at(k)).meets, least, guess))


def _within_occupancy(queue_at: QueueAt, trials: Trials, rota: Rota) -> int:
    """Return the fewest servers within the cap. Those who are lost bring no work."""
    ample = ample_for_occupancy(queue_at(1), rota)
    if not ample or not loses_customers(queue_at(1)):
        return ample

    def is_within(servers: int) -> bool:
        solution = trials.rough(queue_at(servers)).solution
        occupancy = None if solution is None else solution.occupancy
        assert occupancy is not None
        return rota.fewest_for(occupancy * servers) <= servers

    return fewest(is_within, 1, ample, most=ample) or ample
