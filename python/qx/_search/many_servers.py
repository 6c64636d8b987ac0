"""The search with several servers, where only simulation can tell two models apart."""

from collections.abc import Callable, Sequence

import numpy as np

from .._laws import Law
from .._models import Queue, known_laws
from .._partial import Partial, Side
from .._results import Estimate
from .grid import Grid, landmarks, some_law, to_atoms, to_law

# A search cannot pay where its comparisons are noisier than this.
_NOISE = 0.1


def pooled(queue: Queue) -> Queue:
    """Return the queue with one server that is as fast as all of them together."""
    return Queue(queue.interarrival, queue.service.scaled(1 / queue.servers))


def unpooled(model: Queue, queue: Queue) -> Queue:
    """Return the model of `queue` that a model of `pooled(queue)` stands for."""
    known = isinstance(queue.service, Law)
    service = queue.service if known else model.service.scaled(queue.servers)
    return Queue(model.interarrival, service, queue.servers)


def improve(
    queue: Queue,
    sign: int,
    models: Sequence[Queue],
    screen: Callable[[Queue], Estimate],
    trials: int,
    rng: np.random.Generator,
) -> Queue:
    """Return the best of some models, after trying other laws on one side at a time.

    `screen` should use the same random numbers for every model. A model counts as its estimate
    moved inward by the error, so one that is hard to simulate does not win by luck.
    """
    estimates: dict[Queue, Estimate] = {}

    def score(model: Queue) -> float:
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
        side, laws = free[trial % len(free)], list[Side](known_laws(best))
        laws[side] = _neighbour(grids[side], known_laws(best)[side], rng)
        best = max(best, Queue(laws[0], laws[1], queue.servers), key=score)
    return best


def _grid(facts: Partial) -> Grid:
    """Return a grid without atoms so far out, and so rare, that a short run would miss them."""
    spread = 1 + (1.0 if facts.scv is None else facts.scv)
    regular = np.append(np.arange(0, 2, 1 / 32), np.geomspace(2, 32 * spread, 64))
    return Grid.over(facts, facts.mean * regular, landmarks(facts, [some_law(facts)]))


def _neighbour(grid: Grid, law: Law, rng: np.random.Generator) -> Law:
    atoms = to_atoms(grid.facts, law)
    if atoms is None or rng.random() < 0.3:
        masses = grid.random_vertex(rng)
    else:
        targets = atoms[0] * rng.lognormal(0, 0.5, atoms[0].size)
        targets += (targets == 0) * rng.choice([0, 0, 0.2]) * law.mean
        masses = grid.vertex_near(targets, 3 * rng.random())
    # Rounding leaves equal vertices a few bits apart, and each would be simulated anew.
    points, weights = grid.atoms(masses)
    fractions, powers = np.frexp(weights)
    return to_law(grid.facts, (points, np.ldexp(np.round(fractions, 12), powers)))
