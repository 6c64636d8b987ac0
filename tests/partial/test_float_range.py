import pytest

import qx
from float_cases import check_float_range, check_witness
from qx import Partial

FAR_FROM_ZERO = qx.Discrete([800, 1000, 20000], [0.49, 0.49, 0.02])


@pytest.mark.parametrize("s", [0.7, 0.82, 0.9, 0.93, 1, 1e6])
def test_a_transform_value_that_underflows_proves_nothing(s):
    facts = Partial.of(FAR_FROM_ZERO, laplace_at=[s])
    result = qx.bounds(qx.Queue(facts, qx.Exponential(mean=1000)), refine=False)
    assert result.proved.low <= 8037.76 <= result.proved.high
    for witness in result.witnesses:
        assert witness.interarrival.laplace(s) == pytest.approx(
            facts.laplace[s], rel=1e-6, abs=1e-323
        )
    assert result.attained in result.proved


def test_principal_refuses_such_a_value():
    with pytest.raises(ValueError, match="underflow"):
        qx.extremal.principal(Partial.of(FAR_FROM_ZERO, laplace_at=[1]))


def test_a_value_of_zero_that_no_law_has_is_refused():
    with pytest.raises(qx.InfeasibleError, match=r"laplace\[700\]"):
        Partial(mean=1, laplace={700: 0.0})


@pytest.mark.parametrize(
    "make",
    [
        lambda: Partial(mean=1e-107, scv=1, higher_moments=[6e-321]),
        lambda: Partial(mean=1e-250, fractional_moments={1.5: 0.0}),
        lambda: Partial(mean=1e100, quantiles={0.1: 1e-300}),
        lambda: Partial(mean=1, mad=1e-200).scaled(1e-200),
        lambda: Partial(mean=1, quantiles={0.1: 1e-200}).scaled(1e-200),
        lambda: Partial(mean=1, laplace={1e-90: 1.0}).scaled(1e300),
        lambda: Partial.of(qx.Exponential(mean=1e200)),
    ],
)
def test_a_fact_that_no_float_holds_is_refused(make):
    with pytest.raises(ValueError, match=r"flows|range of a float|times the mean"):
        make()


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_admits_sees_an_scv_whose_moment_is_no_float(unit):
    law = qx.Exponential(mean=unit)
    assert Partial(mean=unit, scv=1).admits(law)
    assert not Partial(mean=unit, scv=2).admits(law)


def test_a_tail_bound_survives_a_power_that_overflows():
    service = Partial.of(qx.Discrete([0.1, 7], [0.99, 0.01]), moments=10).scaled(1e30)
    queue = qx.Queue(qx.Deterministic(1e30), service)
    assert qx.bounds(queue, qx.ResponseTail(6.9e30), refine=False).proved.high >= 0.01


def test_random_units_and_transform_arguments():
    assert sum(map(check_float_range, range(20))) >= 11


@pytest.mark.parametrize("seed", [*range(16), 716])
def test_a_law_is_found_for_true_facts(seed):
    check_witness(seed)


def test_too_many_arguments_are_refused_before_they_are_read():
    for name in ("laplace_at", "fractional_at"):
        with pytest.raises(ValueError, match="at most 50"):
            Partial.of([1, 2], **{name: (0.5 + 1e-12 * i for i in range(10**12))})
