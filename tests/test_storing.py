import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import qx

RELEASED = (Path(__file__).parent / "data" / "stored_0.1.0.jsonl").read_text("utf-8").splitlines()
NORMAL = stats.Normal(mu=3, sigma=1 / 3)


def reopened(thing):
    return qx.from_dict(json.loads(json.dumps(thing.to_dict(), allow_nan=False)))


@pytest.mark.parametrize("line", RELEASED, ids=range(len(RELEASED)))
def test_what_was_released_opens_and_round_trips(line):
    data = json.loads(line)
    thing = qx.from_dict(data)
    assert data == json.loads(line)
    assert thing.to_dict().items() >= data.items()
    assert reopened(thing) == thing


@settings(max_examples=10)
@given(st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=8), st.integers(1, 4))
def test_a_queue_of_a_sample_and_its_facts_comes_back_equal(sample, moments):
    queue = qx.Queue(sample, qx.Partial.of(sample, moments=moments, laplace_at=[1e-3]), 3)
    assert reopened(queue) == queue


@pytest.mark.parametrize(
    "build",
    [
        lambda: stats.lognorm(1 / 3, loc=0.1, scale=2),
        lambda: stats.truncnorm(-1, float("inf"), loc=1),
        lambda: stats.poisson(3),
        lambda: stats.abs(NORMAL),
        lambda: stats.truncate(NORMAL, lb=0),
        lambda: stats.exp(stats.Normal()),
        lambda: 3 - stats.Uniform(a=1, b=2) ** 2 / 2,
        lambda: stats.make_distribution(stats.weibull_min)(c=1.5) / 7 + 1,
    ],
)
def test_scipy_laws_come_back_equal(build):
    law = qx.as_law(build()).scaled(0.7)
    assert reopened(law) == law


class Impostor(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x

    def _ppf(self, q):
        return q**0.5


@pytest.mark.parametrize(
    "build",
    [
        lambda: stats.rv_histogram(([1, 1], [0, 1, 2])),
        lambda: Impostor(a=0, b=1, name="uniform")(),
    ],
)
def test_a_law_that_its_text_does_not_determine_says_so(build):
    with pytest.raises(ValueError, match="cannot be rebuilt from its text"):
        reopened(qx.as_law(build()))


@pytest.mark.parametrize(
    "text",
    [
        "open('made', 'w')",
        "lognorm(open('made', 'w'))",
        "lognorm(1).rvs()",
        "describe(1)",
        "lognorm(9**9**9)",
        "lognorm(**1)",
        "lognorm()",
        "-" * 990 + "1",
        "",
        7,
    ],
    ids=lambda text: str(text)[:20],
)
def test_text_is_never_evaluated(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="cannot be rebuilt from its text"):
        qx.from_dict({"law": "SciPy", "distribution": text, "factor": 1.0})
    assert not list(tmp_path.iterdir())


def endless():
    data = {"law": "Mixture", "probabilities": [1]}
    data["laws"] = [data]
    return data


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({}, 'under "law"'),
        ({"low": 1, "high": 2}, "Results are not rebuilt"),
        ({"law": "Zipf"}, "'Zipf' is no law.*Gamma"),
        ({"model": "Model"}, "is no model"),
        ({"measure": "Tail", "t": 1}, "is no measure"),
        ({"law": "Gamma", "mean": 1}, "Gamma.*scv"),
        ({"law": "Exponential", "mean": 1, "rate": 1}, "rate"),
        ({"law": "Exponential", "mean": "1"}, "mean must be a number"),
        ({"law": "Exponential", "mean": -1}, "mean must be positive"),
        ({"mean": 1, "scv": 4, "maximum": 2}, "maximum|scv"),
        (endless(), "nested"),
    ],
)
def test_bad_data_name_their_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        qx.from_dict(data)


def test_json_text_is_told_apart():
    with pytest.raises(TypeError, match=r"json\.loads"):
        qx.from_dict(RELEASED[0])


def test_the_models_that_lose_customers_or_follow_a_clock():
    law, facts = qx.Exponential(mean=2), qx.Partial(mean=1, fractional_moments={1.5: 3})
    for thing in (
        qx.Queue(law, law, 2, patience=facts, waiting_room=0),
        qx.Day(period=5, arrival_rates=[1, 0], service=law, servers=[3, 0], patience=[1, 2]),
        qx.Day(period=5, arrival_rates=[1], service=[facts], repeats=True, labels=["inf"]),
        qx.Abandonment(),
        qx.Blocking(),
    ):
        assert reopened(thing) == thing
