"""How narrow the certified ranges are, and what `bounds` makes of them."""

import math
from itertools import pairwise

import numpy as np
import pytest

import prototype
import qx
from qx._bounds.adversary import Prover
from qx._bounds.question import Options
from qx._bounds.rules import certified
from qx._bounds.scheduler import Scheduler
from qx._effort import WITNESS, Effort
from qx._evaluate import evaluate
from random_laws import mad
from reference import rows

GAPS, SERVICE = qx.Exponential(mean=1), qx.Exponential(mean=0.7)
TWO_MOMENTS = [row for row in rows("two_moment.csv") if row["rho"] in (0.3, 0.7, 0.99)]


def ask(queue, measure=None, stages=("theorem", "certificate")):
    """Return the question after the classical theorems and the certificate, without a search."""
    seed = np.random.SeedSequence(0)
    question = Scheduler(queue, measure or qx.MeanWait(), Options(seed, refine=True))
    question.run(stages)
    return question


def width(ends):
    return ends.high - ends.low


def facts(law, *names):
    """Return a law's first two moments, and the named facts."""
    further = {
        "moments": 3,
        "quantiles": {p: law.quantile(p) for p in (0.5, 0.95, 0.99)},
        "mad": mad(law),
        "laplace_at": [2 / law.mean, -0.1 / law.mean],
        "completely_monotone": True,
    }
    return qx.Partial.of(law, **{name: further[name] for name in names})


@pytest.mark.parametrize("row", TWO_MOMENTS, ids=lambda row: "{rho}-{ca2}-{cs2}".format(**row))
def test_two_moments_come_within_4_percent_of_the_worst_known_queue_and_below_daley(row):
    sides = qx.Partial(mean=1, scv=row["ca2"]), qx.Partial(mean=row["rho"], scv=row["cs2"])
    high = Prover(*sides).mean(1)
    assert row["tight_upper"] < high < min(row["daley"], 1.04 * row["tight_upper"])


@pytest.mark.parametrize(("ca2", "cs2", "names", "adversary", "attained"), prototype.ROWS)
def test_at_most_a_tenth_wider_than_on_a_lattice(ca2, cs2, names, adversary, attained):
    proved = ask(prototype.queue(ca2, cs2, names)).proved
    assert width(proved) <= 1.1 * (adversary[1] - adversary[0])
    assert qx.Range(*attained) in proved


@pytest.mark.parametrize(
    ("names", "measure"),
    [
        (["quantiles"], qx.MeanWait()),
        (["mad"], qx.MeanWait()),
        (["moments"], qx.MeanWait(customer=10)),
        (["moments"], qx.MeanWait(customer=10**6)),
        (["moments"], qx.WaitTail(5)),
        (["moments"], qx.WaitQuantile(0.95)),
        (["quantiles"], qx.ResponseTail(5)),
        (["quantiles"], qx.ResponseQuantile(0.95)),
    ],
    ids=str,
)
def test_well_inside_the_classical_bounds(names, measure):
    queue = qx.Queue(facts(GAPS, *names), facts(SERVICE, *names))
    proved = ask(queue, measure).proved
    assert width(proved) < 0.7 * width(ask(queue, measure, ["theorem"]).proved)
    real, n = qx.Queue(GAPS, SERVICE), getattr(measure, "customer", None)
    value = (
        qx.transient.mean_wait(real, min(n, 500))
        if n
        else evaluate(real, measure, Effort(WITNESS)).value
    )
    assert value in proved


@pytest.mark.parametrize("measure", [qx.MeanWait(), qx.WaitTail(8)], ids=str)
def test_adding_a_fact_never_widens(measure):
    laws = qx.fit(mean=1, scv=2), qx.fit(mean=0.7, scv=3)
    order = ["mad", "moments", "quantiles", "laplace_at", "completely_monotone"]
    found = [
        ask(qx.Queue(*(facts(law, *order[:count]) for law in laws)), measure).proved
        for count in range(len(order) + 1)
    ]
    for fewer, more in pairwise(found):
        slack = 0.005 * fewer.high
        assert more in qx.Range(fewer.low - slack, fewer.high + slack)
    assert evaluate(qx.Queue(*laws), measure, Effort(WITNESS)).value in found[-1]
    assert width(found[-1]) < width(found[0]) / 4


def test_poisson_arrivals_give_the_pollaczek_khinchine_formula():
    problem = Prover(GAPS, facts(SERVICE))
    assert 0.999 < problem.mean(-1) / (49 / 30) < 1 < problem.mean(1) / (49 / 30) < 1.001


def test_unknown_variances_give_the_known_extremes():
    """With a mean and a maximum, all mass at the two ends is worst."""
    sides = qx.Partial(mean=1, maximum=3), qx.Partial(mean=0.6, maximum=2.1)
    wildest = qx.Queue(qx.Discrete([0, 3], [2 / 3, 1 / 3]), qx.Discrete([0, 2.1], [5 / 7, 2 / 7]))
    assert 1 < Prover(*sides).mean(1) / qx.solve(wildest).mean_wait < 1.005


def test_unbounded_gaps_without_a_variance_can_still_give_a_finite_mean():
    """A vanishing mass carries mad/2 of the mean gap away, which leaves gaps of mean 0.8."""
    high = Prover(qx.Partial(mean=1, mad=0.4), qx.Deterministic(0.7)).mean(1)
    worst = qx.solve(qx.Queue(qx.Discrete([0, 1], [0.2, 0.8]), qx.Deterministic(0.7))).mean_wait
    assert 1 < high / worst < 1.02


@pytest.mark.parametrize(
    "sides",
    [
        (qx.Partial(mean=1), qx.Partial(mean=0.7, scv=1)),
        (qx.Partial(mean=1, scv=1), qx.Partial(mean=0.7, mad=0.5)),
        (qx.Partial(mean=1, scv=1), qx.Partial(mean=0.7, completely_monotone=True)),
    ],
    ids=repr,
)
def test_an_infinite_mean_gets_no_finite_certificate(sides):
    question = ask(qx.Queue(*sides))
    assert question.proved.high == math.inf
    assert any("upper end" in failure.note for _, failure in question.failures)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    sides = facts(GAPS, "quantiles"), facts(SERVICE, "mad", "laplace_at")
    plain, scaled = (Prover(*(x.scaled(c) for x in sides), effort=0.1) for c in (1, unit))
    assert scaled.mean(-1) == pytest.approx(unit * plain.mean(-1), rel=1e-9)
    assert scaled.tail("wait tail", 1, 3 * unit) == pytest.approx(plain.tail("wait tail", 1, 3))


@pytest.mark.parametrize(
    ("rho", "scv", "reason"), [(1e-9, 1, "beyond the limits"), (1 - 1e-9, 1, "too near 1")]
)
def test_extreme_loads_are_refused_in_the_evidence(rho, scv, reason):
    queue = qx.Queue(qx.Partial(mean=1, scv=scv), qx.Partial(mean=rho, scv=scv))
    assert reason in certified._end(queue, qx.MeanWait(), 1).note


def test_an_overloaded_queue_has_a_transient_range():
    service = qx.Exponential(mean=1.5)
    problem = Prover(facts(GAPS, "moments"), facts(service, "moments"), effort=0.3)
    value = qx.transient.mean_wait(qx.Queue(GAPS, service), 200)
    assert 0.98 * value < problem.transient(-1, 200) < value < problem.transient(1, 200)


def test_several_servers_gain_from_the_one_server_certificate():
    service = qx.Exponential(mean=1.7)
    queue = qx.Queue(facts(GAPS, "moments"), facts(service, "moments"), servers=2)
    proved, classical = ask(queue).proved, ask(queue, stages=["theorem"]).proved
    assert qx.solve(qx.Queue(GAPS, service, 2)).mean_wait in proved
    assert classical.low < proved.low < proved.high < classical.high


def test_bounds_reports_the_certificate_around_what_is_attained():
    queue = qx.Queue(facts(GAPS, "quantiles"), facts(SERVICE, "quantiles"))
    found = qx.bounds(queue)
    (row,) = [row for row in found.evidence if row.rule == certified.certificate.name]
    assert (row.status, row.low, row.high) == ("proved", *found.proved)
    # A witness outside a theorem would have warned.
    assert width(found.attained) < width(found.proved) < 1.2 * width(found.attained)
    assert all("certificate" not in row.rule for row in qx.bounds(queue, refine=False).evidence)
