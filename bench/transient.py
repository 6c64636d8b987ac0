"""The exact gradient beside its simulated estimate, and the simplex beside SciPy's HiGHS."""

import numpy as np
from scipy.optimize import linprog

import qx
from qx._core.common import Simplex

from .harness import Row, seconds

GRID = np.linspace(0, 10, 501)
F0 = qx.Discrete([0, 1.5], [1 / 3, 2 / 3])
MOMENTS = np.array([GRID**0, GRID, GRID**2]), np.array([1, 1, 1.5])


def gradient_row(name: str, service: qx.Law, n: int) -> Row:
    queue, where = qx.Queue(F0, service), {"side": "interarrival", "at": GRID}
    return Row(
        f"`transient.gradient` on 501 points, F0/{name}/1, customer {n}",
        "`transient.simulate_gradient`, 5,000,000 samples",
        seconds(lambda: qx.transient.gradient(queue, n, **where), repeats=20),
        seconds(
            lambda: qx.transient.simulate_gradient(queue, n, **where), repeats=1, warm_up=False
        ),
        target=100,
        note="the peer sorts each batch of walks, so its cost hardly grows with the points",
    )


def simplex_rows() -> list[Row]:
    """Time the programmes of Frank–Wolfe steps: gradients at different laws of two moments."""
    laws = [
        qx.extremal.two_point(mean=1, scv=0.5, upper_atom=top) for top in np.geomspace(1.5, 10, 10)
    ]
    costs = [
        sign * qx.transient.gradient(qx.Queue(law, service), 4, side="interarrival", at=GRID)
        for service in (F0.scaled(0.7), qx.Erlang(phases=10, mean=0.9))
        for sign in (1, -1)
        for law in laws
    ]
    kept = Simplex(*MOMENTS)
    peer = seconds(lambda: [linprog(-c, A_eq=MOMENTS[0], b_eq=MOMENTS[1]) for c in costs])
    ours = {
        "from the last basis": lambda: [kept.maximize(cost) for cost in costs],
        "each from nothing": lambda: [Simplex(*MOMENTS).maximize(cost) for cost in costs],
    }
    return [
        Row(
            f"simplex, 40 programmes of 3 × 501, {start}",
            "`scipy.optimize.linprog`",
            seconds(call, repeats=30),
            peer,
            target=50,
        )
        for start, call in ours.items()
    ]


def measure() -> list[Row]:
    return [
        gradient_row("G0", F0.scaled(0.7), 4),
        gradient_row("G0", F0.scaled(0.1), 40),
        gradient_row("M", qx.Exponential(mean=0.7), 4),
        *simplex_rows(),
    ]
