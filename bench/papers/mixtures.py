"""Whitt (1984): queues whose times are mixtures of exponentials."""

import math
from functools import partial

import qx
from qx.extremal import hyperexponential, principal

from .cells import LAST_DIGIT, Cause, Paper, Table, at, recompute, statements

printed = partial(recompute, "mixtures")


def gi_m_1(gaps: qx.Law, rho: float) -> qx.Solution:
    return qx.solve(qx.Queue(gaps, qx.Exponential(mean=rho * gaps.mean)))


def extremes(mean: float, scv: float, *, mixture: bool = True) -> tuple[qx.Law, qx.Law]:
    """Return the arrival laws of least and of most delay, given two moments."""
    most, least = principal(qx.Partial(mean=mean, scv=scv, completely_monotone=mixture))
    return least.law, most


def relative_range(least: qx.Law, most: qx.Law, rho: float) -> float:
    """Return the paper's maximum relative error of the mean number in the system."""
    return gi_m_1(most, rho).mean_in_system / gi_m_1(least, rho).mean_in_system - 1


def h2_m_1(name: str, scv: float, *causes: Cause) -> Table:
    ends = dict(zip(("lower", "upper"), extremes(1, scv), strict=True))

    def row(r: str) -> list[float]:
        gaps = ends[r] if r in ends else hyperexponential(mean=1, scv=scv, r=float(r))
        solutions = [gi_m_1(gaps, rho) for rho in (0.3, 0.7, 0.9)]
        # A limit that has lost some of its second moment has carried the third to infinity.
        third = gaps.moment(3) if math.isclose(gaps.scv, scv) else math.inf
        return [
            third,
            *(solution.delay_probability for solution in solutions),
            *(solution.mean_in_system for solution in solutions),
        ]

    return Table(name, f"H2/M/1 with scv {scv}", *printed(name, row), (*causes, LAST_DIGIT))


def table_3() -> Table:
    services = [hyperexponential(mean=0.7, scv=2, r=r) for r in (0.01, 0.1, 0.5, 0.9, 0.99)]
    others = {"E2": qx.Erlang(phases=2, mean=1), "1": qx.Exponential(mean=1)}

    def row(r: str) -> list[float]:
        gaps = others[r] if r in others else hyperexponential(mean=1, scv=2, r=float(r))
        return [qx.solve(qx.Queue(gaps, service)).mean_in_system for service in services]

    subject = "the mean number in K2/H2/1"
    return Table("Table III", subject, *printed("Table III", row), (LAST_DIGIT,))


def example_1() -> Table:
    least, most = extremes(2, 2)
    fitted = qx.fit(mean=2, scv=2, third_moment=119.01)

    def delay(gaps: qx.Law, rho: float) -> float:
        return gi_m_1(gaps, rho).delay_probability

    cells = statements(
        ("upper law, weight", "0.6667", most.probabilities[1]),
        ("upper law, rate", "0.3333", 1 / most.means[1]),
        ("lower law, slow weight", "0.5146", fitted.probabilities[1]),
        ("lower law, slow rate", "0.2964", 1 / fitted.means[1]),
        ("lower law, fast weight", "-0.4854", fitted.probabilities[0]),
        ("lower law, fast rate", "1.8386", 1 / fitted.means[0]),
        ("least σ(2/3)", "0.6667", delay(least, 2 / 3)),
        ("most σ(2/3)", "0.7778", delay(most, 2 / 3)),
        ("least σ(0.9)", "0.9000", delay(least, 0.9)),
        ("most σ(0.9)", "0.9333", delay(most, 0.9)),
        ("least σ(2/3), three moments", "0.76705", delay(fitted, 2 / 3)),
        ("least σ(0.9), three moments", "0.93259", delay(fitted, 0.9)),
        ("MRE", "0.50", relative_range(least, most, 0.9)),
        ("MRE(2/3), three moments", "0.048", relative_range(fitted, most, 2 / 3)),
        ("MRE(0.9), three moments", "0.011", relative_range(fitted, most, 0.9)),
    )
    sign = at("The term has the wrong sign.", ("lower law, fast weight", ""))
    return Table("Example 1", "a third moment narrows the range", *cells, (sign, LAST_DIGIT))


def example_2() -> Table:
    balanced = qx.fit(mean=1, scv=2)
    any_law, mixtures = extremes(1, 2, mixture=False), extremes(1, 2)
    near = [hyperexponential(mean=1, scv=2, r=r) for r in (0.8, 0.2)]
    rows = [
        ("p1", "0.78867", balanced.probabilities[0]),
        ("λ1", "1.577", 1 / balanced.means[0]),
        ("λ2", "0.42265", 1 / balanced.means[1]),
    ]
    for subject, gaps, values in (
        ("least σ({}), any law", any_law[0], ("0.466", "0.808")),
        ("most σ({}), any law", any_law[1], ("0.822", "0.936")),
        ("least σ({}), mixtures", mixtures[0], ("0.700", "0.900")),
        ("most σ({}), mixtures", mixtures[1], ("0.800", "0.933")),
        ("least σ({}), three moments", balanced, ("0.7757", "0.9310")),
    ):
        for rho, value in zip((0.7, 0.9), values, strict=True):
            rows.append((subject.format(rho), value, gi_m_1(gaps, rho).delay_probability))
    for subject, ends, values in (
        ("any law", any_law, {0.7: "200%", 0.9: "200%"}),
        ("mixtures", mixtures, {0.7: "50%", 0.9: "50%"}),
        ("three moments", (balanced, mixtures[1]), {0.7: "12%", 0.9: "3%"}),
        ("r from 0.2 to 0.8", near, {0.3: "15.8%", 0.7: "15.7%", 0.9: "6.1%"}),
    ):
        for rho, value in values.items():
            rows.append((f"MRE({rho}), {subject}", value, relative_range(*ends, rho)))
    return Table("Section V", "Example 2 and the text above it", *statements(*rows), (LAST_DIGIT,))


PAPER = Paper(
    "Whitt (1984)",
    "On approximations for queues, III: Mixtures of exponential distributions",
    (
        partial(h2_m_1, "Table I", 2),
        partial(
            h2_m_1,
            "Table II",
            12,
            at("A misprint: the paper's formula (13) gives qx's value.", ("upper", "L(0.3)")),
        ),
        table_3,
        example_1,
        example_2,
    ),
    "σ is the delay probability and L the mean number in the system, at the utilization in "
    "brackets. MRE is the relative range of L. The scan has lost two cells in the first row of "
    "Tables I and II, which are computed but not counted. See also the [errata](#errata).",
)
