"""The verb `solve`: one fully known model, by the best method that applies."""

from .. import _checks as check
from .._checks import Seed
from .._effort import FULL, SIMULATED_RTOL, Effort
from .._exact import METHODS, solve_by
from .._models import Model, as_model
from .._solution import Solution
from .choice import solution_of
from .in_system import with_number_in_system

_EXACT = {method.name: method for method in METHODS}
_ESTIMATORS = ("plain", "control", "minh_sorli")


def solve(
    model: Model,
    *,
    method: str = "auto",
    rtol: float | None = None,
    rng: Seed = 0,
    workers: int = 1,
    progress: bool = False,
) -> Solution:
    """Return the waits of a fully known model: exact where possible, otherwise simulated.

    Parameters
    ----------
    model : Queue, Day, RoundRobin, Modulated or WorkStealing
        Every time in it must be a law, not a `Partial`.
    method : str
        "auto" takes the first of these that applies, and the result's `method` names it.

        - "erlang_a": M/M/K with exponential patience, with or without a waiting room.
        - "no_wait": no service can outlast its server's turn, as in D/D/K.
        - "erlang_c": M/M/K. "gi_m_k": exponential service. "m_d_k": M/D/K.
        - "pollaczek_khinchine": M/G/1.
        - "single_root": one server, and arrivals of two exponential phases.
        - "contour": one server, and laws of a few atoms, gamma laws or phase-type laws.
        - "phase_type": PH/PH/K, while its state space is small enough.
        - "lattice": one server and any laws, samples and heavy tails included.
        - "cyclic": constant service, and gamma arrivals or a few other simple laws.
        - "erlang_b": Poisson arrivals, any service law and no place to wait.
        - "offered_wait": M/M/K with any patience, a waiting room or both.
        - "forward_equations": a Day with one exponential service law, and exponential patience.
        - "round_robin": hyperexponential jobs. "modulated": phase-type durations.
        - "busy_period" and "donor_queue": WorkStealing.
        - "simulation", or one of `simulate`'s methods.
    rtol : float, optional
        The relative error allowed in the mean wait. None means the method's own accuracy: 1e-9 or
        better for formulas and smooth laws, 1e-6 for the contour integral on atoms, 1e-5 on the
        lattice and 0.005 in simulation.
    rng, workers, progress
        As in `simulate`. Exact methods use none of them.

    Returns
    -------
    Solution
        In the model's unit of time. Tails and quantiles are computed on first use. For a Day it
        is over all the day's arrivals, and `periods` has a solution for those of each period.

    Raises
    ------
    UnstableQueueError
        If there is no steady state.
    ValueError
        If the method that was named does not apply. The message lists those that do.

    Warns
    -----
    AccuracyWarning
        If the error exceeds both the tolerance and 1e-12 of the mean service time.
    """
    model = as_model(model)
    method = check.choice("method", method, ["auto", *_EXACT, "simulation", *_ESTIMATORS])
    rtol = None if rtol is None else check.fraction("rtol", rtol)
    seed, workers, simulated = check.seed(rng), check.workers(workers), rtol or SIMULATED_RTOL
    effort = Effort(FULL, simulated, 0.0, rtol, method == "auto", seed, workers)
    if method in _EXACT:
        return with_number_in_system(solve_by(_EXACT[method], model, rtol), effort)
    if method in _ESTIMATORS:
        from .._simulation import simulate

        return simulate(
            model, method=method, rtol=simulated, rng=seed, workers=workers, progress=progress
        )
    return solution_of(model, effort, progress=progress)
