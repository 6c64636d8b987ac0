"""`tight_upper` beside line-solver."""

from functools import partial

from line_solver.api.qsys import qsys_gig1_bnds_extremal

from qx.two_moment import tight_upper

from .harness import Row, seconds

SCV = 4.0


def beside_line_solver(rho: float, target: float) -> Row:
    def peer() -> float:
        return qsys_gig1_bnds_extremal(1, 1 / rho, SCV**0.5, SCV**0.5)["upperBound"]

    ours = partial(tight_upper, rho, SCV, SCV)
    truth = ours(method="markov_chain")
    errors = [abs(value / truth - 1) for value in (ours(), peer())]
    return Row(
        f"`tight_upper`, both scv 4, utilization {rho}",
        "line-solver `qsys_gig1_bnds_extremal`",
        seconds(ours, repeats=200),
        seconds(peer),
        target=target,
        note="relative error against the Markov chain: qx {:.0e}, peer {:.1e}".format(*errors),
    )


def measure() -> list[Row]:
    return [beside_line_solver(0.9, 1000), beside_line_solver(0.99, 20)]
