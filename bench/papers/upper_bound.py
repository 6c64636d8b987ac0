"""Chen and Whitt (2020): the two-moment bounds, and three ways to compute the largest wait."""

from functools import partial

import qx
from qx import two_moment

from .cells import LAST_DIGIT, Cause, Mistake, Paper, Table, Value, at, recompute, within

printed = partial(recompute, "upper_bound")

HALF_TOO_LOW = "Reproduced: the printed column is the lower bound less 1/2, cut off at 0."
NOISE = (
    within("The paper simulates UB. It is off by less than 0.5%.", 0.005, "UB"),
    Cause(
        "MRE inherits the error of the simulated UB.",
        lambda cell: cell.column == "MRE" and cell.fits(cell.computed, extra=0.005),
    ),
)
CHANCE = Cause(
    "Outside the printed 95% interval, but within twice its width.",
    lambda cell: cell.fits(cell.computed, extra=cell.half_width),
)


def comparison(name: str, ca2: float, cs2: float, *causes: Cause) -> Table:
    def row(label: str) -> list[Value | float]:
        rho = float(label)
        lower = two_moment.tight_lower(rho, ca2, cs2)
        tight = two_moment.tight_upper(rho, ca2, cs2)
        closed = two_moment.closed_form_upper(rho, ca2, cs2)
        # The paper's δ is the delay probability of D/M/1.
        d_m_1 = qx.solve(qx.Queue(qx.Deterministic(1), qx.Exponential(mean=rho)))
        return [
            Value(lower, mistake=Mistake(HALF_TOO_LOW, lambda: Value(max(lower - 0.5, 0)))),
            two_moment.heavy_traffic(rho, ca2, cs2),
            tight,
            closed,
            d_m_1.delay_probability,
            # The paper does not define MRE; these are the denominators that fit its tables.
            (closed - tight) / (tight if name == "Table 1" else closed),
            two_moment.daley(rho, ca2, cs2),
            two_moment.kingman(rho, ca2, cs2),
        ]

    subject = f"bounds for ca² = {ca2}, cs² = {cs2}"
    return Table(name, subject, *printed(name, row), (*causes, *NOISE, LAST_DIGIT))


def algorithm(name: str, subject: str, method: str, *causes: Cause) -> Table:
    accuracy = {"negative_binomial": 1e-10, "markov_chain": 1e-8}[method]

    def row(rho: str) -> list[Value]:
        value = two_moment.tight_upper(float(rho), 4, 4, method=method)
        return [Value(value, error=accuracy * value)]

    return Table(name, subject, *printed(name, row), causes)


def far_atom_wait(rho: float) -> Value:
    """The mean wait of the F0/Gu queue that the plain simulations run, with Ms = 1000."""
    gaps = qx.extremal.two_point(mean=1, scv=4, upper_atom=5)
    service = qx.extremal.two_point(mean=rho, scv=4, upper_atom=1000 * rho)
    solution = qx.solve(qx.Queue(gaps, service))
    return Value(solution.mean_wait, solution.error)


def table_10() -> Table:
    def row(rho: str) -> list[Value | float]:
        return [far_atom_wait(float(rho)), *[two_moment.tight_upper(float(rho), 4, 4)] * 2]

    rare = at(
        "The printed interval is too narrow: the far atom carries a sixth of this wait, and the "
        "runs meet it only some 800 times.",
        ("0.30", "MC"),
    )
    subject = "three simulations, against the exact values"
    return Table("Table 10", subject, *printed("Table 10", row), (rare, CHANCE))


def table_12() -> Table:
    def row(method: str, _: str) -> list[Value | float]:
        return [far_atom_wait(0.99) if method == "MC" else two_moment.tight_upper(0.99, 4, 4)]

    bias = at(
        "Short runs from an empty queue are biased, which is what the table is there to show.",
        ("MC 50000", "E[W]"),
        ("MC 100000", "E[W]"),
    )
    subject = "short simulations at ρ = 0.99, against the exact values"
    return Table("Table 12", subject, *printed("Table 12", row), (bias,))


def table_15() -> Table:
    def row(label: str) -> list[float]:
        rho = float(label)
        idle = two_moment.idle_time(rho, 4)
        m_m_1 = qx.solve(qx.Queue(qx.Exponential(mean=1), qx.Exponential(mean=rho)))
        # Marshall's identity gives the mean excess of the idle time from the mean wait.
        excess = two_moment.kingman(rho, 1, 1) + (1 - rho) / 2 - m_m_1.mean_wait
        return [idle.mean, idle.moment(2), idle.moment(2) / (2 * idle.mean), excess]

    zeros = at(
        "Both moments are low by one factor, as if some idle periods of length 0 were counted. "
        "Their ratio, which is all that the wait needs, agrees.",
        *((rho, column) for rho in ("0.8", "0.99") for column in ("E[I]", "E[I²]")),
    )
    return Table("Table 15", "the idle time", *printed("Table 15", row), (zeros, LAST_DIGIT))


PAPER = Paper(
    "Chen and Whitt (2020)",
    "Algorithms for the upper bound mean waiting time in the GI/GI/1 queue",
    (
        partial(comparison, "Table 1", 4, 4),
        partial(
            comparison,
            "Table 2",
            0.5,
            0.5,
            at("A misprint: the MRE beside it fits qx's value.", ("0.70", "closed")),
        ),
        partial(
            algorithm,
            "Table 3",
            "the basic series",
            "negative_binomial",
            at(
                "The series is cut at 1,000 terms, and its recursion underflows.",
                *((rho, "series") for rho in ("0.9", "0.95", "0.98", "0.99")),
            ),
        ),
        partial(algorithm, "Table 5", "the refined series", "negative_binomial"),
        partial(
            algorithm,
            "Table 6",
            "the refined series in heavy traffic",
            "negative_binomial",
            at("Only the first six decimals hold.", ("0.99", "series")),
        ),
        partial(algorithm, "Table 7", "the Markov chain", "markov_chain"),
        partial(
            algorithm,
            "Table 8",
            "the Markov chain at other loads",
            "markov_chain",
            at("Not converged: Table 5 has the right value.", ("0.95", "chain")),
        ),
        partial(algorithm, "Table 9", "the Markov chain at ρ = 0.99", "markov_chain"),
        table_10,
        table_12,
        table_15,
        partial(comparison, "Table EC.1", 4, 0.5),
        partial(
            comparison,
            "Table EC.2",
            0.5,
            4,
            at("A misprint of 2.417, which is again 1/2 too low.", ("0.70", "LB")),
            at("A misprint: it exceeds the closed form beside it.", ("0.85", "UB")),
        ),
    ),
    "The numbering is that of the manuscript of November 2018. Tables 3 and 5 to 9 vary a "
    "truncation level, and Table 15 the number of replications; qx has neither, so the last level "
    "stands for each. Left out: Table 4 (probabilities inside the paper's recursion), Tables 11, "
    "13 and 14 (the widths of its confidence intervals), and the two raw moments of the M/M/1 idle "
    'time in Table 15 (those of the arrival law itself). UB is `tight_upper`, "closed" is '
    "`closed_form_upper`, and MRE is their relative gap. "
    "The [errata](#errata) correct the formulas.",
)
