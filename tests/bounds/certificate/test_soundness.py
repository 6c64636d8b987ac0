"""Real queues lie inside what is proved from their own facts, and false claims are rejected."""

import ast
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import qx
from qx._bounds import certificate
from qx._bounds.adversary import Prover, Rejected, ranges
from qx._bounds.adversary.iteration import Adversary
from qx._bounds.certificate import Game, Reward, as_times, examine, passes
from qx._bounds.rules.certified import _prove
from qx._effort import WITNESS, Effort
from qx._evaluate import evaluate
from random_facts import awkward_law, some_facts

MEASURES = {
    "mean": lambda rng: qx.MeanWait(),
    "transient": lambda rng: qx.MeanWait(customer=int(rng.choice([1, 2, 3]))),
    "wait tail": lambda rng: qx.WaitTail(float(rng.choice([0, rng.exponential(2)]))),
    "response tail": lambda rng: qx.ResponseTail(rng.exponential(3)),
    "quantile": lambda rng: rng.choice([qx.WaitQuantile, qx.ResponseQuantile])(0.9),
}


def random_case(kind, seed):
    """Return a queue's facts, a measure, and the queue's value with its error."""
    rng = np.random.default_rng(seed)
    rho, mixtures = (
        (rng.uniform(0.1, 1.3), 0) if kind == "transient" else (rng.uniform(0.1, 0.9), 0.2)
    )
    laws = [awkward_law(rng, phases=rng.random() < mixtures).scaled(mean) for mean in (1, rho)]
    known = rng.integers(6)
    sides = [law if i == known else some_facts(law, rng) for i, law in enumerate(laws)]
    queue, measure = qx.Queue(*laws), MEASURES[kind](rng)
    if kind != "transient":
        return sides, measure, evaluate(queue, measure, Effort(WITNESS, 0.02, 4e-5, 0.02))
    steps = np.subtract.outer(laws[1].values, laws[0].values).ravel()
    chances = np.outer(laws[1].probabilities, laws[0].probabilities).ravel()
    waits, masses = np.zeros(1), np.ones(1)
    for _ in range(measure.customer):  # every path
        waits, masses = (
            np.maximum(np.add.outer(waits, steps), 0).ravel(),
            np.outer(masses, chances).ravel(),
        )
    return sides, measure, (waits @ masses, 0)


def ends(sides, measure, effort):
    found = [-np.inf, np.inf]
    for index, sense in enumerate((-1, 1)):
        with np.errstate(all="ignore"), suppress(Rejected):
            found[index] = _prove(Prover(*sides, effort), measure, sense)
    return found


@pytest.mark.parametrize("kind", MEASURES)
def test_random_queues_lie_inside(kind):
    informative = np.zeros(2)
    for seed in range(10):
        sides, measure, (value, error) = random_case(kind, seed)
        low, high = ends(sides, measure, effort=0.03)
        assert low <= value + 3 * error, seed
        assert value - 3 * error <= high, seed
        informative += low > -np.inf, high < (0.999 if "tail" in kind else np.inf)
    # Facts without a variance leave a mean unbounded, so not every end can have a certificate.
    assert (informative >= (9, 6)).all()


@pytest.mark.parametrize(
    "measure",
    [qx.MeanWait(), qx.WaitTail(0), qx.WaitTail(3), qx.ResponseTail(2), qx.ResponseQuantile(0.9)],
)
def test_two_known_laws_are_enclosed_closely(measure):
    """With no freedom left to the adversary, an error in either direction would show."""
    laws = qx.Erlang(phases=2, mean=1), qx.fit(mean=0.6, scv=2)
    value = evaluate(qx.Queue(*laws), measure, Effort(WITNESS)).value
    low, high = ends(laws, measure, effort=0.5)
    assert 0.93 * value < low < value < high < 1.07 * value


def test_a_known_transient_wait_is_enclosed_closely():
    laws = qx.Erlang(phases=2, mean=1), qx.fit(mean=1.2, scv=2)
    value = qx.transient.mean_wait(qx.Queue(*laws), 8)
    low, high = ends(laws, qx.MeanWait(customer=8), effort=0.5)
    assert 0.99 * value < low < value < high < 1.01 * value


@pytest.mark.parametrize("kind", ["wait", "wait tail", "response tail"])
@pytest.mark.parametrize("sense", [-1, 1])
@settings(max_examples=20, phases=[Phase.generate])
@given(seed=st.integers(0, 2**32))
def test_the_drift_inequality_holds_between_and_beyond_the_knots(kind, sense, seed):
    """The claim itself, summed over every pair of atoms, on a grid that ends far too early."""
    rng = np.random.default_rng(seed)
    laws = [qx.Discrete(rng.lognormal(size=rng.integers(2, 6))) for _ in range(2)]
    gaps, service = (law.scaled(mean / law.mean) for law, mean in zip(laws, (2.5, 1), strict=True))
    sides = [law if rng.random() < 0.2 else some_facts(law, rng) for law in (gaps, service)]
    knots, t = np.append(0, np.cumsum(rng.uniform(0.05, 0.6, 14))), rng.uniform(0, 2)
    reward = Reward(kind, sense) if kind == "wait" else Reward(kind, sense, t, 1e-3)
    game = Game(*(as_times(side, 1.0, 20.0) for side in sides), reward, knots)
    adversary = Adversary(game, 1e-3, penalties=(1e4, 1e4))
    with np.errstate(all="ignore"):
        look = adversary.first_iterate()
        assume(look is not None)
        found = adversary.mended(look)
    assert_drift(game, found, gaps, service, rng)


@pytest.mark.parametrize("far", [30, 1e3, 1e7])
def test_the_drift_inequality_holds_where_far_gaps_hide_part_of_the_mean(far):
    """Without a variance of the gaps, a long workload drains more slowly than their mean says."""
    gaps, service = qx.Discrete([2, 2 + far], [1 - 0.5 / far, 0.5 / far]), qx.Discrete([0, 2])
    sides = qx.Partial(mean=2.5, mad=1 - 0.5 / far), qx.Partial.of(service)
    game = Game(*(as_times(x, 1.0, 20.0) for x in sides), Reward("wait", 1), np.linspace(0, 10, 41))
    adversary = Adversary(game, 1e-3, penalties=(1e4, 1e4))
    found = adversary.mended(adversary.first_iterate())
    assert_drift(game, found, gaps, service, np.random.default_rng(0))
    # Beyond the last knot, each step must hold by itself too.
    terms = game.terms(found.slope, game.checked(lambda name, _: found.multipliers[name]))
    assert terms.escape == pytest.approx(0.5, rel=0.1)
    payoffs = {}

    def noted(name, payoff):
        payoffs[name] = payoff
        return np.zeros(game.knots.size)

    game.before_service(found.work, terms, noted)
    x = 10 + np.geomspace(1e-3, 1e3, 200)[:, None]
    later = np.maximum(x - gaps.values, 0)
    onward = np.interp(later, game.knots, found.wait) + found.slope * np.maximum(later - 10, 0)
    needed = (onward + terms.curve * (later**2 - x * x + 2 * x * gaps.values)) @ gaps.probabilities
    at_last_knot = found.work[-1] + examine(game, found)[2].max()
    assert (needed <= at_last_knot + payoffs["service"].slope * (x[:, 0] - 10) + 1e-6).all()


def assert_drift(game, found, gaps, service, rng):
    knots, kind, sense, t = game.knots, game.reward.kind, game.reward.sense, game.reward.t
    terms = game.terms(found.slope, game.checked(lambda name, _: found.multipliers[name]))

    def potential(w):
        beyond = found.slope * np.maximum(w - knots[-1], 0)
        return terms.curve * w * w + np.interp(w, knots, found.wait) + beyond

    w = np.append(rng.uniform(0, knots[-1], 500), knots[-1] + np.geomspace(1e-3, 1e3, 500))
    work = w[:, None, None] + service.values[:, None]
    later = np.maximum(work - gaps.values, 0)
    earned = {"wait": w[:, None, None], "wait tail": later > t, "response tail": work > t}[kind]
    mean = service.probabilities @ (sense * earned + potential(later)) @ gaps.probabilities
    assert (mean - potential(w) <= found.bound + 1e-9 * w).all()


@pytest.fixture(scope="module", params=[Reward("wait", 1), Reward("wait tail", -1, 2.0, 0.5)])
def solved(request):
    law = qx.Exponential(mean=1)
    sides = [as_times(qx.Partial.of(law.scaled(m), moments=3), 1.0, 60.0) for m in (1.5, 1)]
    game = Game(*sides, request.param, 2 * np.expm1(np.linspace(0, 2.8, 90)))
    adversary = Adversary(game, 1e-4)
    return game, adversary.mended(adversary.first_iterate())


def test_a_tampered_certificate_is_rejected(solved):
    game, good = solved
    assert passes(game, good)
    assert not passes(game, replace(good, bound=good.bound - 1e-9))
    assert not passes(game, replace(good, slope=good.slope - 0.5))
    assert not passes(game, replace(good, slope=np.nan))
    for name in ("wait", "work"):
        for place in (0, 40, -1):
            values = getattr(good, name).copy()
            values[place] -= 0.2
            assert not passes(game, replace(good, **{name: values}))
    for name, table in good.multipliers.items():
        for column in range(table.shape[1]):
            changed = table.copy()
            changed[len(table) // 2, column] -= 0.5
            assert not passes(game, replace(good, multipliers={**good.multipliers, name: changed}))


def test_a_certificate_does_not_pass_for_other_facts(solved):
    game, good = solved
    scv = 1.2 if game.reward.sense > 0 else 0.8
    service = as_times(qx.Partial(mean=1, scv=scv, higher_moments=[6]), 1.0, 60.0)
    assert not passes(Game(game.interarrival, service, game.reward, game.knots), good)


def test_no_grounds_prove_less_than_a_real_queue_earns(solved):
    game, good = solved
    real = qx.solve(qx.Queue(qx.Exponential(mean=1.5), qx.Exponential(mean=1)))
    earned = real.mean_wait if game.reward.kind == "wait" else -real.wait_tail(2.0)
    rng = np.random.default_rng(5)
    for size in (1e-3, 1e-1, 10):
        tables = {k: m * (1 + size * rng.normal(size=m.shape)) for k, m in good.multipliers.items()}
        forged = replace(good, wait=good.wait * (1 - size), multipliers=tables)
        assert examine(game, forged)[0] >= earned


def test_a_failed_check_leaves_the_classical_bounds_and_says_so(monkeypatch):
    honest = Adversary.mended
    monkeypatch.setattr(
        Adversary,
        "mended",
        lambda self, look: replace(c := honest(self, look), bound=c.bound - 0.1),
    )
    monkeypatch.setattr(ranges, "_MEAN_KNOTS", 60)
    queue = qx.Queue(qx.Partial(mean=1, scv=1), qx.Partial(mean=0.7, scv=1))
    found = qx.bounds(queue)
    assert found.proved == qx.bounds(queue, refine=False).proved
    (row,) = [row for row in found.evidence if "certificate" in row.rule]
    assert row.status == "failed"
    assert "upper end keeps its classical bound: the certificate failed its check" in row.note


def test_the_check_imports_nothing_from_the_solver():
    for path in Path(certificate.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level != 2, path.name  # a sibling of this package
                assert "search" not in (node.module or ""), path.name
