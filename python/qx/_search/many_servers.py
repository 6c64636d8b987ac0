"""The search with several servers, where only simulation can tell two models apart."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._laws import Law
from .._models import PlainQueue, known_laws
from .._partial import Partial
from .._partial.grid import Grid, landmarks, some_atoms, to_atoms, to_law
from .._results import Estimate

# A search cannot pay where its comparisons are noisier than this.
_NOISE = 0.1


def pooled(queue: PlainQueue) -> PlainQueue:
    """Return the queue with one server that is as fast as all of them together."""
    return replace(queue, service=queue.service.scaled(1 / queue.servers), servers=1)


def unpooled(model: PlainQueue, queue: PlainQueue) -> PlainQueue:
    """Return the model of `queue` that a model of `pooled(queue)` stands for."""
    known = isinstance(queue.service, Law)
    service = queue.service if known else model.service.scaled(queue.servers)
    return replace(queue, interarrival=model.interarrival, service=service)


def improve(
    queue: PlainQueue,
    sign: int,
    models: Sequence[PlainQueue],
    screen: Callable[[PlainQueue], Estimate],
    trials: int,
    rng: np.random.Generator,
) -> PlainQueue:
    """Return the best of some models, after trying other laws on one side at a time.

    `screen` should use the same random numbers for every model. A model counts as its estimate
    moved inward by the error, so one that is hard to simulate does not win by luck.
    """
    estimates: dict[PlainQueue, Estimate] = {}

    def score(model: PlainQueue) -> float:
        if model not in estimates:
            estimates[model] = screen(model)
        return sign * estimates[model].value - estimates[model].error

    best = max(models, key=score)
    sides = queue.interarrival, queue.service
    grids = {i: _grid(side) for i, side in enumerate(sides) if isinstance(side, Partial)}
    free = [i for i, grid in grids.items() if grid.polytope.feasible]
    for trial in range(4 * trials if free else 0):
        value, error = estimates[best]
        if len(estimates) >= len(models) + trials or not error < _NOISE * value:
            break
        side, laws = free[trial % len(free)], list(known_laws(best))
        laws[side] = _neighbour(grids[side], laws[side], rng)
        best = max(best, replace(queue, interarrival=laws[0], service=laws[1]), key=score)
    return best


def _grid(facts: Partial) -> Grid:
    """Return a grid without atoms so far out, and so rare, that a short run would miss them."""
    spread = 1 + (1.0 if facts.scv is None else facts.scv)
    regular = np.append(np.arange(0, 2, 1 / 32), np.geomspace(2, 32 * spread, 64))
    return Grid(facts, landmarks(facts, [some_atoms(facts)]), facts.mean * regular)


def _neighbour(grid: Grid, law: Law, rng: np.random.Generator) -> Law:
    atoms = to_atoms(grid.facts, law)
    if atoms is None or rng.random() < 0.3:
        masses = grid.random_vertex(rng)
    else:
        targets = atoms[0] * rng.lognormal(0, 0.5, atoms[0].size)
        targets += (targets == 0) * rng.choice([0, 0, 0.2]) * law.mean
        masses = grid.vertex_near(targets, rng)
    # Rounding leaves equal vertices a few bits apart, and each would be simulated anew.
    points, weights = grid.atoms(masses)
    fractions, powers = np.frexp(weights)
    return to_law(grid.facts, (points, np.ldexp(np.round(fractions, 12), powers)))
