import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import stats

import qx
from qx._laws import scipy_law, tail_index, tail_is_known
from qx._laws.scipy_tails import known_tail
from scipy_cases import check_family, random_case

NORMAL = stats.Normal(mu=3, sigma=1)
RARE, POISSON = 5e-8, qx.Exponential(mean=1)


@pytest.mark.parametrize("seed", range(40))
def test_families_against_their_own_moments(seed):
    check_family(seed)


@pytest.mark.processes
def test_families_through_a_process_pool():
    queues, waits = zip(*map(random_case, range(100, 110)), strict=True)
    laws = [stats.abs(NORMAL), stats.truncate(NORMAL, lb=0), stats.exp(NORMAL / 3)]
    named = [qx.Queue(qx.Exponential(mean=4), law) for law in laws]
    with ProcessPoolExecutor(1) as pool:
        found = [x.mean_wait for x in qx.sweep(qx.solve, [*named, *queues], executor=pool)]
        raw = qx.sweep(qx.as_law, [*laws, stats.Mixture(laws)], executor=pool)
    assert found[0] == pytest.approx(5.0038, abs=1e-4)
    assert found[:3] == [qx.solve(queue).mean_wait for queue in named]
    assert found[3:] == pytest.approx(waits, rel=1e-8)
    assert raw == [*map(qx.as_law, [*laws, stats.Mixture(laws)])]


def test_a_law_that_changes_on_the_way_is_refused():
    rebuild, (portable, factor, mean) = qx.as_law(stats.abs(NORMAL)).__reduce__()
    assert rebuild(pickle.loads(pickle.dumps(portable)), factor, mean).mean == mean
    with pytest.raises(ValueError, match="changed between processes"):
        rebuild(stats.abs(stats.Normal()), factor, mean)


def test_a_rare_far_part_of_a_mixture():
    exponential = stats.make_distribution(stats.expon)() * 0.5
    bump = stats.truncate(stats.Normal(mu=1e5, sigma=10), lb=0)
    service = stats.Mixture([exponential, bump], weights=[1 - RARE, RARE])
    assert qx.solve(qx.Queue(POISSON, service)).mean_wait == pytest.approx(505.556, abs=1e-3)


class Bump(stats.rv_continuous):
    """The same mixture as a class of the user's."""

    def _pdf(self, x):
        return (1 - RARE) * 2 * np.exp(-2 * x) + RARE * stats.norm.pdf(x, 1e5, 10)

    def _ppf(self, q):
        return -np.log1p(-q / (1 - RARE)) / 2


class BumpWithTail(Bump):
    def _sf(self, x):
        return (1 - RARE) * np.exp(-2 * x) + RARE * stats.norm.sf(x, 1e5, 10)


class BumpWithMoments(Bump):
    def _stats(self):
        return 0.505, 500.245, None, None


def test_a_hidden_bump_is_found_or_reported():
    found = qx.solve(qx.Queue(POISSON, BumpWithTail(a=0)))
    assert found.mean_wait == pytest.approx(505.556, abs=1e-3)
    with pytest.raises(ValueError, match=r"0\.505 by SciPy's formula"):
        qx.as_law(BumpWithMoments(a=0))
    with pytest.warns(qx.AccuracyWarning, match="5e-08 .* was not found"):
        qx.as_law(Bump(a=0))


def test_a_formula_that_cancels_does_not_overrule_the_quadrature():
    assert qx.as_law(stats.truncexpon(1e-4)).moment(2) == pytest.approx(3.33325e-9, rel=1e-8)


def test_a_class_of_the_users_is_not_taken_for_its_name():
    class Ramp(stats.rv_continuous):
        def _cdf(self, x):
            return x * x

        def _pdf(self, x):
            return 2 * x

    assert qx.as_law(Ramp(a=0, b=1, name="gamma")).maximum == 1


def test_a_shifted_discrete_law():
    law = qx.as_law(stats.poisson(3, loc=0.1))
    assert (law.minimum, law.mean, law.variance) == pytest.approx((0.1, 3.1, 3), rel=1e-13)


@pytest.mark.parametrize(
    ("gaps", "service", "rate"),
    [
        (qx.Deterministic(20), stats.geom(0.5), 0.6931462),
        (qx.Deterministic(20), stats.make_distribution(stats.geom)(p=0.5), 0.6931462),
        (POISSON, stats.pareto(500, scale=0.5), 0),
        (POISSON, stats.weibull_min(0.99995, scale=0.5), 0),
        (POISSON, stats.make_distribution(stats.weibull_min)(c=0.99995) / 2, 0),
        (qx.Deterministic(2), stats.zipf(80), 0),
        # The root of 3(exp(θ) − 1) = 300θ, though no listed value reaches 300.
        (qx.Deterministic(300), stats.poisson(3), 6.4746004),
    ],
)
def test_the_decay_rate_follows_the_true_tail(gaps, service, rate):
    queue = qx.Queue(gaps, service)
    assert qx.decay_rate(queue) == pytest.approx(rate, abs=1e-7)
    assert tail_is_known(queue.service, rate)
    assert qx.from_dict(queue.to_dict()) == pickle.loads(pickle.dumps(queue)) == queue


@pytest.mark.parametrize(
    "dist", [stats.nbinom(2.5, 0.4), stats.logser(0.5), stats.planck(0.7), stats.binom(3000, 0.1)]
)
def test_the_transform_beyond_the_listed_atoms(dist):
    law = qx.as_law(dist).scaled(2)
    s, k = min(0.99 * law.tail_rate, 1), np.arange(int(dist.support()[0]), 20000)
    # These masses follow from their ratios, where SciPy's own underflow.
    ratios = {
        "nbinom": (k + 2.5) / (k + 1) * 0.6,
        "logser": k / (k + 1) * 0.5,
        "planck": np.full(k.size, math.exp(-0.7)),
        "binom": np.maximum(3000 - k, 1e-300) / (k + 1) / 9,
    }[dist.dist.name]
    logs = dist.logpmf(k[0]) + np.append(0, np.cumsum(np.log(ratios[:-1])))
    assert law.cumulant(s) == pytest.approx(np.logaddexp.reduce(logs + 2 * s * k), rel=1e-10)


def test_a_guessed_tail_is_told_apart():
    guessed = qx.as_law(stats.order_statistic(stats.abs(NORMAL), r=1, n=2))
    assert not tail_is_known(guessed)
    assert not tail_is_known(qx.Mixture([POISSON, guessed], [0.5, 0.5]))
    assert tail_is_known(qx.as_law(stats.uniform()), 1e3)
    # SciPy's density of this family underflows, so far enough out the integral is cut off.
    assert tail_is_known(qx.as_law(stats.rice(1)), 1)
    assert not tail_is_known(qx.as_law(stats.rice(1)), 100)


@pytest.mark.parametrize(
    "dist",
    [
        *(stats.betaprime(5, 6), stats.burr(10, 4), stats.burr12(2, 3), stats.f(29, 18)),
        *(stats.fatiguelife(2), stats.genexpon(2, 3, 1), stats.gengamma(4, -3), stats.chi(3)),
        *(stats.genpareto(0.1, scale=3), stats.invgauss(0.2, scale=3), stats.mielke(10, 4)),
        *(stats.recipinvgauss(0.6), stats.rel_breitwigner(3), stats.exponweib(2, 0.5)),
    ],
    ids=lambda dist: dist.dist.name,
)
def test_known_tails_agree_with_the_density_where_it_can_tell(dist, monkeypatch):
    monkeypatch.setattr(scipy_law, "known_tail", lambda _: None)
    guessed = qx.as_law(dist)
    assert (guessed.tail_rate, tail_index(guessed)) == pytest.approx(known_tail(dist), rel=1e-4)
