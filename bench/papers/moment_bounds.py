"""Gupta and Osogami (2011): ranges from moments for M/G/K and three other systems."""

import math

import numpy as np

import qx
from qx.extremal import hyperexponential, light_traffic_wait, principal

from .cells import Mistake, Paper, Table, Value, at, statements, yes


def weibull(moments: int, **facts: float) -> qx.Partial:
    """Return the first moments, (2n)!, of the paper's Weibull law, a mixture of exponentials."""
    higher = [math.factorial(2 * n) for n in range(3, moments + 1)]
    scv = 5 if moments > 1 else None
    return qx.Partial(mean=2, scv=scv, higher_moments=higher, completely_monotone=True, **facts)


def m_g_4(service: qx.Law, load: float) -> qx.Solution:
    return qx.solve(qx.Queue(qx.Exponential(mean=service.mean / load), service, 4))


def falling(values: list[float]) -> str:
    return yes((np.diff(values) < 0).all())


def section_3() -> Table:
    load, sizes = 1e-4, qx.fit(mean=1, scv=19)
    light = m_g_4(sizes, load)
    conditional = light.mean_wait / light.delay_probability
    h2 = [hyperexponential(mean=1, scv=19, third_moment=m3) for m3 in (1e3, 2e3, 8e3, 5e4)]
    h3 = [
        principal(qx.Partial(mean=1, scv=19, higher_moments=(8e3, m4), completely_monotone=True))[0]
        for m4 in (5e6, 1e7, 1e8)
    ]
    rows = [
        (
            "Theorem 3, P(wait) over its formula",
            "1.00",
            light.delay_probability * 24 / (load / 4) ** 4,
        ),
        (
            "Theorem 3, E[W given W > 0] over its formula",
            "1.00",
            conditional / light_traffic_wait(sizes, servers=4),
        ),
    ]
    for load, improves in ((2.4, "no"), (3.6, "yes")):
        waits = [m_g_4(principal(weibull(n))[0], load).mean_wait for n in range(1, 7)]
        near, far = (
            m_g_4(principal(weibull(2, maximum_phase_mean=cap))[1], load).mean_wait
            for cap in (1e4, 1e6)
        )
        rows += [
            (
                f"load {load}, falls with the third moment",
                "yes",
                falling([m_g_4(law, load).mean_wait for law in h2]),
            ),
            (
                f"load {load}, rises with the fourth moment",
                "yes",
                falling([-m_g_4(law, load).mean_wait for law in h3]),
            ),
            (
                f"load {load}, odd and even moments close in",
                "yes",
                falling(waits[1::2] + waits[4::-2]),
            ),
            (f"load {load}, two moments raise the low end", improves, yes(far > 1.01 * waits[0])),
            (
                f"load {load}, caps of 1e4 and 1e6 agree",
                "yes",
                yes(math.isclose(near, far, rel_tol=0.01)),
            ),
        ]
    power = at("The formula is too small by K^K, which is 256 here.", (rows[0][0], ""))
    return Table("Section 3", "M/G/4, and Figures 1 and 2", *statements(*rows), (power,))


def section_4() -> Table:
    sizes = qx.fit(mean=1, scv=4)
    model = qx.RoundRobin(arrival_rate=1e-6, job_size=sizes, mean_quantum=1)
    exact, formula = (
        qx.solve(model).mean_response,
        qx.approximations.round_robin_light_traffic(model),
    )
    row = ("Lemma 1, the term in λ over its formula", "1.000", (exact - 1) / (formula - 1))
    return Table("Section 4", "round robin in light traffic", *statements(row))


def trend(highs: list[qx.Law], order: int) -> str:
    """Say how the mean number in Figure 3's system moves with a moment of its high state."""
    alpha = 1e-3
    numbers = [
        qx.solve(
            qx.Modulated(
                arrival_rates=(4, 8),
                service_rates=(10, 10),
                durations=(qx.Exponential(mean=0.1 * alpha), high.scaled(alpha)),
            )
        ).mean_in_system
        for high in highs
    ]
    slopes = np.diff(numbers) / np.diff([high.moment(order) for high in highs])
    straight = np.allclose(slopes, slopes[0], rtol=0.05, atol=0)
    return ("rises" if slopes[0] > 0 else "falls") + " linearly" * straight


def response_range(load: float, moments: int) -> qx.Range:
    pair = qx.WorkStealing(arrival_rates=(load, load), service_rates=(1, 1))
    return qx.bounds(pair, qx.MeanResponse(), moments=moments).conjectured


def gap(load: float) -> Value:
    """Return the relative gap between the responses from five and from six moments."""
    ends = response_range(load, 6)
    less_one = Mistake(
        "Reproduced: the gap is that of the mean response less 1.",
        lambda: Value((ends.high - ends.low) / (ends.low - 1)),
    )
    return Value(ends.high / ends.low - 1, mistake=less_one)


def section_5() -> Table:
    second = [hyperexponential(mean=0.1, scv=m2 / 0.01 - 1, r=0) for m2 in (0.04, 0.1, 0.2)]
    third = [hyperexponential(mean=0.1, scv=19, third_moment=m3) for m3 in (0.601, 1, 2)]
    cells = statements(
        ("Figure 3a, E[N] by the second moment", "rises linearly", trend(second, 2)),
        ("Figure 3b, E[N] by the third moment", "falls linearly", trend(third, 3)),
        ("Figure 5a, gap at load 0.6", "0.62%", gap(0.6)),
        ("Figure 5b, gap at load 0.9", "2.2%", gap(0.9)),
    )
    return Table("Section 5", "time-varying load and work stealing", *cells)


PAPER = Paper(
    "Gupta and Osogami (2011)",
    "On Markov-Krein characterization of the mean waiting time in M/G/K and other queueing systems",
    (section_3, section_4, section_5),
    "The paper has no tables, so the cells are the numbers, light-traffic limits and verdicts in "
    "its text. Its text does not give the loads of Figures 1 and 5: Figure 1 takes those of Figure "
    "2, and Figure 5 the ones that fit its gaps. Left out: the heights of the curves, which only "
    "the figures show. The [errata](#errata) correct the formulas.",
)
