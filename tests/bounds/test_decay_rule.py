import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import qx
from qx import DecayRate, Partial, Queue
from qx._bounds import proved_range
from qx._partial import admits_closely
from qx.extremal import principal, two_point
from random_laws import as_phases, awkward_atoms, support_facts, transform_point

GAP, WORK = qx.fit(mean=1, scv=4), qx.fit(mean=0.7, scv=4)
THETA = qx.decay_rate(Queue(GAP, WORK))


def bounds(*arguments):
    return qx.bounds(Queue(*arguments), DecayRate(), refine=False)


def rate(*arguments):
    return qx.decay_rate(Queue(*arguments))


@pytest.mark.parametrize("servers", [1, 3, 100_000])
def test_two_moments_and_a_maximum(servers):
    mean = 0.7 * servers
    found = bounds(
        Partial(mean=1, scv=4, maximum=30), Partial(mean=mean, scv=1, maximum=9 * mean), servers
    )
    f0, fu = (two_point(mean=1, scv=4, upper_atom=atom) for atom in (5, 30))
    g0, gu = (two_point(mean=0.7, scv=1, upper_atom=0.7 * atom) for atom in (2, 9))
    assert tuple(found.proved) == pytest.approx((rate(f0, gu), rate(fu, g0)), rel=1e-8)
    assert found.tight
    assert tuple(map(qx.decay_rate, found.witnesses)) == pytest.approx(tuple(found.attained))


@pytest.mark.parametrize(
    ("stretch_a", "stretch_s", "slow", "fast"),
    [(0.2, 0.2, "LU", "UL"), (5, 0.2, "UU", "LL"), (1.5, 1.5, "UL", "LU"), (0.2, 1.5, "LL", "UU")],
)
def test_the_four_cases_of_three_point_laws(stretch_a, stretch_s, slow, fast):
    gap = Partial.of(GAP, moments=3, laplace_at=[stretch_a * THETA], maximum=40)
    work = Partial.of(WORK, moments=3, laplace_at=[-stretch_s * THETA], maximum=28)
    f, g = (dict(zip("LU", principal(side), strict=True)) for side in (gap, work))
    found = bounds(gap, work)
    expected = [rate(f[a], g[s]) for a, s in (slow, fast)]
    assert list(found.proved) == pytest.approx(expected, rel=1e-8)
    assert found.tight


def test_without_a_maximum_the_ends_are_limits():
    found = bounds(Partial.of(GAP), Partial.of(WORK))
    fastest = rate(qx.Deterministic(1), two_point(mean=0.7, scv=4, upper_atom=3.5))
    assert tuple(found.proved) == pytest.approx((0, fastest), rel=1e-8)
    assert found.tight
    assert qx.decay_rate(found.witnesses[0]) < 0.005 / 0.7
    assert qx.decay_rate(found.witnesses[1]) == pytest.approx(fastest, rel=0.005)


@pytest.mark.parametrize("stretch", [1e-3, 0.2])
@pytest.mark.parametrize("shape", [{}, {"completely_monotone": True}])
def test_a_value_of_the_generating_function_stands_in_for_a_maximum(stretch, shape):
    work = Partial.of(WORK, laplace_at=[-stretch * THETA], **shape)
    found = bounds(GAP, work)
    assert found.proved.low == pytest.approx(stretch * THETA)
    assert THETA in found.proved
    assert found.tight
    assert work.admits(found.witnesses[0].service)
    assert qx.decay_rate(found.witnesses[0]) == pytest.approx(stretch * THETA, rel=0.005)


def test_values_at_the_rate_itself_fix_it():
    found = bounds(Partial.of(GAP, laplace_at=[THETA]), Partial.of(WORK, laplace_at=[-THETA]))
    assert tuple(found.proved) == pytest.approx((THETA, THETA), rel=1e-8)


def test_each_of_several_values_counts():
    def proved(*stretches):
        work = Partial.of(WORK, laplace_at=[-x * THETA for x in stretches])
        return bounds(GAP, work).proved

    below, above = proved(0.9), proved(1.1)
    both = (max(below.low, above.low), min(below.high, above.high))
    assert tuple(proved(0.9, 1.1)) == pytest.approx(both)


def test_the_ends_of_the_scale():
    assert bounds(Partial(mean=1, scv=0.01), Partial(mean=0.5, maximum=0.9)).proved.high == math.inf
    assert tuple(bounds(Partial(mean=1), Partial(mean=0.5)).attained) == (0, math.inf)
    assert tuple(bounds(Partial.of(GAP), stats.lognorm(1, scale=0.3)).proved) == (0, 0)
    out_of_reach = Partial.of(WORK, laplace_at=[-THETA / 2], maximum=1e9)
    assert bounds(GAP, out_of_reach).proved.low == pytest.approx(THETA / 2)


def test_facts_that_the_theorems_do_not_use():
    work = Partial.of(WORK, maximum=30, quantiles={0.5: WORK.quantile(0.5)})
    found = bounds(GAP, work)
    assert found.proved == bounds(GAP, Partial.of(WORK, maximum=30)).proved
    assert all(work.admits(witness.service) for witness in found.witnesses)


def test_a_witness_has_what_a_value_near_zero_adds_to_the_moments():
    work = Partial.of(WORK, moments=3, laplace_at=[-1e-4], maximum=30)
    other, _ = principal(Partial.of(WORK, moments=3))
    assert work.admits(other)
    assert not admits_closely(work, other)
    assert all(admits_closely(work, law) for law in principal(work))


def test_moments_that_are_lost_in_rounding_prove_nothing():
    gap, work = qx.Deterministic(1), qx.Gamma(mean=0.7, scv=1e-5)
    assert rate(gap, work) in bounds(gap, Partial.of(work, moments=12)).proved


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.sampled_from([0.05, 0.5, 0.9, 0.9999]), st.integers(1, 4))
def test_random_queues_lie_in_their_own_range(seed, rho, servers):
    rng = np.random.default_rng(seed)
    laws = [as_phases(x) if rng.random() < 0.3 else x for x in (awkward_atoms(rng) for _ in "uv")]
    laws[1] = laws[1].scaled(rho * servers * laws[0].mean / laws[1].mean)
    sides = [
        law
        if rng.random() < 0.2
        else Partial.of(
            law,
            moments=rng.integers(1, 7),
            laplace_at=[transform_point(law, rng) for _ in range(rng.integers(3))],
            **support_facts(law, rng),
        )
        for law in laws
    ]
    assert rate(*laws, servers) in proved_range(Queue(*sides, servers), DecayRate())
