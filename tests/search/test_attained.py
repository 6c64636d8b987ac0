"""The search as a rule of `bounds`. These tests leave out the certificate, which has its own."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prototype
import qx
from qx._bounds.members import admits
from qx._bounds.question import Options
from qx._bounds.scheduler import Scheduler
from qx._models import is_known
from qx._search.one_server import Search, some_model
from random_laws import as_phases, mad
from transient_cases import CASES, information


def searched(model, measure, seed=0):
    """Return the question after the search, and what was attained before it."""
    ask = Scheduler(model, measure, Options(np.random.SeedSequence(seed), refine=True))
    ask.run(("theorem", "witness"))
    before = ask.attained
    ask.run(("search",))
    assert ask.failures == []
    return ask, before


def two_moments(rho, servers=1):
    facts = qx.Partial(mean=1, scv=1, maximum=9)
    return qx.Queue(facts, facts.scaled(rho * servers), servers)


def described(rng, mean):
    """Return a random law, and a random choice of its facts."""
    count = rng.integers(4, 7)
    law = qx.Discrete(rng.exponential(size=count), rng.dirichlet(np.ones(count)))
    law = law.scaled(mean / law.mean)
    top, phases = law.maximum * rng.choice([1.2, 5]), rng.random() < 0.2
    law = as_phases(law) if phases else law
    facts = {
        "quantiles": {p: law.quantile(p) for p in (0.5, 0.95)},
        "mad": mad(law),
        "laplace_at": [rng.choice([2 / mean, -0.5 / top])],
    }
    facts = {name: fact for name, fact in facts.items() if rng.random() < 0.4}
    moments = rng.integers(1, 4)
    if moments == 1 or rng.random() < 0.5:
        facts["maximum_phase_mean" if phases else "maximum"] = top
    stated = qx.Partial.of(law, moments=moments, completely_monotone=phases, **facts)
    return law, law if rng.random() < 0.15 else stated


@pytest.mark.parametrize("row", prototype.ROWS, ids=lambda row: str(row[:3]))
def test_the_lattice_ranges_are_reached(row):
    model, (low, high) = prototype.queue(*row[:3]), row[-1]
    ask, _ = searched(model, qx.MeanWait())
    assert ask.attained.low <= 1.001 * low
    assert ask.attained.high >= 0.999 * high
    for end, witness in zip(ask.attained, (ask.witnesses[0], ask.witnesses[-1]), strict=True):
        assert admits(model, witness)
        assert qx.solve(witness, rtol=1e-4).mean_wait == pytest.approx(end, rel=3e-4)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.5, 0.8]), st.sampled_from([1e-9, 1, 1e9]))
def test_a_queue_lies_between_the_ends_found_for_its_facts(seed, rho, unit):
    rng = np.random.default_rng(seed)
    laws, sides = zip(described(rng, unit), described(rng, rho * unit), strict=True)
    stated, wait = qx.Queue(*sides), qx.solve(qx.Queue(*laws), rtol=1e-3).mean_wait
    for sign in () if is_known(stated) else (-1, 1):
        model = Search(stated, qx.MeanWait(), sign).run(rng, 3e7, 40)[0].model
        assert admits(stated, model)
        assert sign * (qx.solve(model, rtol=1e-3).mean_wait - wait) > -3e-3 * wait - 1e-6 * unit


@pytest.mark.parametrize(
    "measure",
    [
        qx.WaitTail(0),
        qx.WaitTail(3),
        qx.ResponseTail(2),
        qx.WaitQuantile(0.9),
        qx.ResponseQuantile(0.95),
    ],
    ids=repr,
)
def test_tails_and_quantiles_beat_every_two_point_law(measure):
    gaps, facts = qx.Erlang(phases=2, mean=1), qx.Partial(mean=0.7, scv=1, maximum=7)

    def value(service):
        return qx.solve(qx.Queue(gaps, service), rtol=0.01).estimate(measure).value

    rivals = [
        value(qx.extremal.two_point(mean=0.7, scv=1, upper_atom=top))
        for top in (1.4, 2.05, 3.1, 4.5, 7)
    ]
    for sign in (-1, 1):
        search = Search(qx.Queue(gaps, facts), measure, sign, guess=rivals[0])
        model, forecast = search.run(np.random.default_rng(0), 5e7, 40)[0]
        reached = value(model.service)
        assert facts.admits(model.service)
        assert reached == pytest.approx(forecast, rel=0.02)
        assert sign * reached >= max(sign * rival for rival in rivals) - 3e-3 * reached


def test_a_tail_without_a_maximum_is_widened():
    model = qx.Queue(qx.Deterministic(1), qx.Partial(mean=0.7, scv=1))
    ask, before = searched(model, qx.WaitTail(3))
    assert ask.attained.low < 0.1 * before.low
    assert ask.attained.high >= before.high
    assert ask.attained in ask.proved


def test_heavy_traffic_is_searched_at_an_easier_load():
    model = two_moments(0.9999)
    waits = []
    for sign in (-1, 1):
        found = Search(model, qx.MeanWait(), sign).run(np.random.default_rng(0), 5e7, 4)[0].model
        assert admits(model, found)
        waits.append(qx.solve(found, rtol=1e-5).mean_wait)
    assert waits[0] + 0.5 < 0.9999**2 / 1e-4 < waits[1]


def test_customer_n_has_the_ends_of_optimize():
    cases = [case for case in CASES if case["id"].startswith("search-joint-n4")]
    result = qx.bounds(information(cases[0]), qx.MeanWait(customer=4))
    low, high = sorted(case["search"]["best_value"] for case in cases)
    assert qx.Range(low, high) in result.attained
    assert result.attained in result.proved
    waits = [qx.transient.mean_wait(witness, 4) for witness in result.witnesses]
    assert waits == pytest.approx(list(result.attained), abs=1e-8)


def test_two_servers_improve_on_the_principal_laws():
    model = two_moments(0.7, servers=2)
    ask, before = searched(model, qx.MeanWait())
    assert ask.attained.low < 0.9 * before.low
    assert ask.attained.high >= before.high
    assert admits(model, ask.witnesses[0])
    again = qx.simulate(ask.witnesses[0], rng=99)
    assert again.mean_wait == pytest.approx(ask.attained.low, rel=0.015)


def test_a_seed_gives_one_result():
    first, second = (searched(two_moments(0.7), qx.MeanWait(), 5)[0] for _ in range(2))
    assert (first.attained, first.witnesses) == (second.attained, second.witnesses)


def test_a_side_that_its_facts_pin_down_does_not_stop_the_search():
    gaps = qx.Discrete([0.999514, 1.00043], [0.47028, 0.52972])
    pinned = qx.Partial.of(gaps, moments=6, laplace_at=[1.0], mad=mad(gaps))
    service = qx.Partial(mean=0.7, scv=1, quantiles={0.5: 0.5}, maximum=5)
    ask, before = searched(qx.Queue(pinned, service), qx.MeanWait())
    assert ask.attained.low < 0.99 * before.low


def test_a_transform_that_only_a_far_atom_explains_has_a_witness():
    law = qx.Discrete([0, 0.63, 110.6, 627381], [0.84, 0.16 - 5e-6, 5e-6, 1.4e-16])
    facts = qx.Partial.of(law, laplace_at=[-1.7e-9, 13.8], quantiles={0.5: 0, 0.99: 0.63})
    model = qx.Queue(qx.Deterministic(1), facts)
    assert admits(model, some_model(model))
