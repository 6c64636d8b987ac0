import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qx
from reference import document, rows

ALL_CASES = ("i", "ii", "iii", "iv", "unbounded")
AZURE = Path(__file__).parents[3] / "shared" / "logs" / "AzureLLMInferenceTrace_conv.csv"


def fitted(rho=0.7, ca2=4, cs2=4, servers=1, unit=1.0):
    service = qx.fit(mean=unit * rho * servers, scv=cs2)
    return qx.Queue(qx.fit(mean=unit, scv=ca2), service, servers)


def of_row(row, **options):
    queue = fitted(row["rho"], row["ca2"], row["cs2"], int(row.get("servers", 1)))
    return qx.interval(
        queue, cases=[row["case"]], R=row["R"], support=(row["Ma"], row["Ms"]), **options
    )


def name(row):
    return "-".join(str(row.get(key, 1)) for key in ("servers", "rho", "ca2", "cs2", "case", "R"))


@pytest.mark.parametrize("row", rows("set_valued_one_server.csv"), ids=name)
def test_one_server_reference(row):
    if row["decay_slow"] is None:
        with pytest.raises(qx.InfeasibleError, match=r"service law .* support must be at least"):
            of_row(row)
        return
    result = of_row(row, rtol=1e-6)
    case = result.cases[row["case"]]
    assert result.base.mean_wait == pytest.approx(row["mean_wait_base"], rel=1e-6)
    assert tuple(case.decay_rate) == pytest.approx((row["decay_slow"], row["decay_fast"]), rel=1e-6)
    waits = [row["mean_wait_slow"], row["mean_wait_fast"]]
    assert [case.slow.mean_wait, case.fast.mean_wait] == pytest.approx(waits, rel=3e-6)
    waits.append(row["mean_wait_base"])
    assert tuple(result.mean_wait) == pytest.approx((min(waits), max(waits)), rel=3e-6)


def test_many_server_reference():
    scores = []
    for seed, row in enumerate(rows("set_valued_many_servers.csv")):
        case = of_row(row, rng=seed).cases["ii"]
        for end in ("slow", "fast"):
            model, value = getattr(case, end), row[f"mean_wait_{end}"]
            assert model.error <= 0.005 * model.mean_wait
            scores.append(
                (model.mean_wait - value) / math.hypot(model.error, row[f"halfwidth_{end}"])
            )
    assert np.mean(np.abs(scores) <= 1) >= 0.88
    assert np.abs(scores).max() < 2


@pytest.mark.skipif(not AZURE.exists(), reason="the Azure log is not part of the project")
@pytest.mark.parametrize(
    ("per_token", "servers", "rate", "rates", "waits", "replayed"),
    [
        (0.0007, 1, 1.473475, (1.40345, 1.53760), (0.5585, 0.6095), 0.859042581),
        (0.0056, 8, 1.473475, (1.40345, 1.53760), (0.364, 0.388), 0.642309283),
        (0.02, 28, 1.305010, (1.25347, 1.35054), (0.237, 0.247), 0.582129143),
    ],
)
def test_azure_log(per_token, servers, rate, rates, waits, replayed):
    import pandas as pd

    frame = pd.read_csv(AZURE)
    stamps = pd.to_datetime(frame["TIMESTAMP"])
    arrivals = ((stamps - stamps[0]) / pd.Timedelta(seconds=1)).to_numpy()
    service = per_token * frame["GeneratedTokens"].to_numpy()
    result = qx.interval(qx.Queue(np.diff(arrivals), service, servers))
    ends = [end.mean_wait for case in result.cases.values() for end in (case.slow, case.fast)]
    assert result.base.decay_rate == pytest.approx(rate, rel=1e-6)
    assert tuple(result.decay_rate) == pytest.approx(rates, rel=1e-5)
    assert (min(ends), max(ends)) == pytest.approx(waits, rel=2e-4 if servers == 1 else 0.01)
    rng = np.random.default_rng(0)
    gaps, work = (rng.choice(times, 4_000_000) for times in (np.diff(arrivals), service))
    batches = qx.replay(np.cumsum(gaps), work, servers).reshape(40, -1).mean(axis=1)
    assert abs(result.base.mean_wait - batches.mean()) < 3 * stats.sem(batches) + result.base.error
    assert qx.replay(arrivals, service, servers).mean() == pytest.approx(replayed, rel=1e-7)


@pytest.mark.parametrize("laws", document("three_point_laws.json")["laws"], ids=lambda x: x["R"])
def test_case_ii_has_the_reference_laws(laws):
    case = qx.interval(fitted(), cases="ii", R=laws["R"], support=(39.9, 39.9)).cases["ii"]
    for end, suffix in ((case.slow, "U"), (case.fast, "L")):
        for law, key in ((end.queue.interarrival, "F"), (end.queue.service, "G")):
            assert law.values == pytest.approx(laws[key + suffix]["values"], rel=1e-8)
            assert law.probabilities == pytest.approx(laws[key + suffix]["probabilities"], rel=1e-8)


atoms = st.lists(st.integers(0, 400), min_size=4, max_size=8, unique=True).map(np.array)


@given(atoms, atoms, st.floats(0.2, 0.98), st.floats(1, 40))
def test_each_case_encloses_the_decay_rate_of_a_bounded_base_model(gaps, work, rho, r):
    queue = qx.Queue(gaps / gaps.mean(), rho * work / work.mean())
    rate = qx.decay_rate(queue)
    for case in qx.interval(queue, cases=ALL_CASES, R=r, rtol=0.01).cases.values():
        assert case.information.interarrival.admits(queue.interarrival)
        assert case.information.service.admits(queue.service)
        assert case.decay_rate.low * (1 - 1e-7) <= rate <= case.decay_rate.high * (1 + 1e-7)


@pytest.mark.parametrize("rho", [0.01, 0.3, 0.99, 0.9999])
@pytest.mark.parametrize(("ca2", "cs2"), [(4, 4), (0.25, 1), (1, 0.3), (30, 0.05)])
def test_extremal_models_have_the_information(rho, ca2, cs2):
    result = qx.interval(fitted(rho, ca2, cs2), cases=ALL_CASES[:4])
    assert result.base.mean_wait in result.mean_wait
    assert result.base.decay_rate in result.decay_rate
    for case in result.cases.values():
        for end in (case.slow, case.fast):
            assert case.information.interarrival.admits(end.queue.interarrival)
            assert case.information.service.admits(end.queue.service)
            assert end.mean_wait in result.mean_wait


def test_unbounded_case_joins_the_lower_laws_of_cases_iv_and_ii():
    cases = qx.interval(fitted(), cases=ALL_CASES).cases
    unbounded = cases["unbounded"]
    assert unbounded.slow.mean_wait == pytest.approx(cases["iv"].slow.mean_wait, rel=1e-4)
    assert unbounded.fast.mean_wait == pytest.approx(cases["ii"].fast.mean_wait, rel=1e-4)
    assert unbounded.information.service.maximum == math.inf
    assert qx.decay_rate(fitted()) in unbounded.decay_rate


def test_default_support():
    lognormal = stats.lognorm(0.8)
    queue = qx.Queue(qx.Exponential(mean=4), lognormal)
    information = qx.interval(queue, eps=1e-6).cases["i"].information
    assert information.interarrival.maximum == pytest.approx(-4 * math.log(1e-6))
    assert information.service.maximum == pytest.approx(lognormal.isf(1e-6))
    bounded = qx.interval(qx.Queue([1, 2, 3, 5, 9], stats.uniform(0, 5))).cases["i"].information
    assert (bounded.interarrival.maximum, bounded.service.maximum) == (9, 5)


def test_a_tight_default_support_is_raised():
    result = qx.interval(fitted(cs2=0.02))
    assert any("service time is raised" in note for note in result.notes)
    assert result.cases["i"].decay_rate.low < result.cases["i"].decay_rate.high


@pytest.mark.parametrize("law", [qx.Deterministic(0.7), qx.Discrete([0.2, 1.2])])
def test_a_pinned_law_is_its_own_extremal_law(law):
    result = qx.interval(qx.Queue(qx.fit(mean=1, scv=4), law), cases=ALL_CASES)
    assert all(c.slow.queue.service == c.fast.queue.service == law for c in result.cases.values())
    assert any("pin down the service law" in note for note in result.notes)


@pytest.mark.parametrize("servers", [1, 3])
def test_nobody_waits(servers):
    result = qx.interval(fitted(0.5, 0, 0, servers))
    assert tuple(result.mean_wait) == (0, 0)
    assert result.to_dict()["decay_rate"] == {"low": "inf", "high": "inf"}


@pytest.mark.parametrize(
    "service",
    [stats.lognorm(1, scale=0.4), stats.pareto(3.5, scale=0.5), stats.weibull_min(0.6, scale=0.4)],
)
def test_heavy_tailed_service_keeps_its_three_moments(service):
    result = qx.interval(qx.Queue(qx.Exponential(mean=1), service), cases=ALL_CASES)
    for case in result.cases.values():
        for law in (case.slow.queue.service, case.fast.queue.service):
            moments = [service.moment(k) for k in (1, 2, 3)]
            assert [law.moment(k) for k in (1, 2, 3)] == pytest.approx(moments, rel=1e-6)
    assert service.moment(2) / (2 * (1 - service.mean())) == pytest.approx(result.base.mean_wait)
    assert result.decay_rate.low == 0
    assert any("heavy-tailed" in note for note in result.notes)


def test_infinite_third_moment_is_refused():
    with pytest.raises(ValueError, match="service time has an infinite third moment"):
        qx.interval(qx.Queue(qx.Exponential(mean=2), stats.pareto(2.5)))


def test_many_servers_are_noted_and_workers_change_nothing():
    queue = fitted(0.9, 1, 1, servers=12)
    result = qx.interval(queue, rtol=0.02)
    assert result.notes == ("The method is little tested above 10 servers.",)
    assert qx.interval(queue, rtol=0.02, workers=2).to_dict() == result.to_dict()
    assert qx.interval(queue, rtol=0.02, cases="ii").cases["ii"] == result.cases["ii"]


@pytest.mark.usefixtures("short_budgets")
def test_tolerances_out_of_reach_give_one_warning_and_shorter_runs():
    queue, lengths = fitted(0.3, 1, 300, servers=2), []
    for rtol in (None, 0.005):
        with pytest.warns(qx.AccuracyWarning, match="likely range .* of its models") as caught:
            result = qx.interval(queue, rtol=rtol)
        assert len(caught) == 1
        lengths.append(result.cases["i"].slow.solution.customers)
    assert lengths[0] < lengths[1]


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_results_scale_with_the_unit(unit):
    plain, scaled = (qx.interval(fitted(unit=u), cases=ALL_CASES) for u in (1, unit))
    assert np.array([*scaled.mean_wait]) / unit == pytest.approx([*plain.mean_wait], rel=1e-4)
    assert np.array([*scaled.decay_rate]) * unit == pytest.approx([*plain.decay_rate], rel=1e-8)


@pytest.mark.parametrize("servers", [1, 2])
def test_tails_and_quantiles_are_hulls_with_the_base_model(servers):
    queue = fitted(0.7, 1, 1, servers)
    result = qx.interval(queue)
    delayed = 0.7 if servers == 1 else 2 * 0.7**2 / 1.7
    rate = qx.decay_rate(queue)
    for t, found in zip([0, 2, 10], result.wait_tail([0, 2, 10]), strict=True):
        assert tuple(found) == pytest.approx(tuple(result.likely(qx.WaitTail(t))), rel=1e-12)
        assert found.low - 1e-9 <= delayed * math.exp(-rate * t) <= found.high + 1e-9
    p99 = math.log(delayed / 0.01) / rate
    assert 0.9 * p99 < result.wait_quantile(0.99).low <= p99 * (1 + 1e-9)
    assert p99 * (1 - 1e-9) <= result.wait_quantile(0.99).high < 1.1 * p99
    assert result.response_quantile(0.99).low > result.wait_quantile(0.99).low
    assert result.response_tail(2).low > result.wait_tail(2).low


def test_result_prints_pickles_and_converts():
    result = qx.interval(fitted())
    assert result.heavy_traffic == pytest.approx(0.49 * 8 / 0.6)
    assert "not a bound" in repr(result)
    assert "slow" in result.cases["i"]._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cases": ["v"]}, "a case must be one of"),
        ({"cases": []}, "at least one case"),
        ({"R": 0.5}, "R must lie from 1"),
        ({"support": 9}, "must be a pair"),
        ({"support": (9, -1)}, "must be positive"),
        ({"support": (2, 40)}, "no interarrival law within the support"),
        ({"eps": 0}, "eps must lie"),
        ({"rtol": math.nan}, "rtol must be a number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        qx.interval(fitted(), **options)


def test_bad_models():
    with pytest.raises(qx.UnstableQueueError, match=r"1\.2, .* at least 2 servers"):
        qx.interval(fitted(1.2))
    with pytest.raises(TypeError, match=r"use qx\.bounds"):
        qx.interval(qx.Queue(qx.Partial(mean=1, mad=0.5), qx.Exponential(mean=0.5)))


@pytest.mark.parametrize("row", rows("two_point_models.csv")[::5])
def test_two_moments_alone_give_the_two_point_models(row):
    queue = qx.Queue(
        qx.Partial(mean=1, scv=row["ca2"]), qx.Partial(mean=row["rho"], scv=row["cs2"])
    )
    found = qx.interval(queue, support=(row["Ma"], row["Ms"]))
    slow, fast = found.cases["i"].slow, found.cases["i"].fast
    assert (slow.decay_rate, fast.decay_rate) == pytest.approx(
        (row["decay_F0_Gu"], row["decay_Fu_G0"]), rel=1e-6
    )
    waits = row["mean_wait_F0_Gu"], row["mean_wait_Fu_G0"]
    assert (slow.mean_wait, fast.mean_wait) == pytest.approx(waits, rel=2e-4, abs=1e-6)
    rate = 2 * (1 - row["rho"]) / (row["rho"] * (row["ca2"] + row["cs2"]))
    assert f"heavy-traffic decay rate is {rate:.4g}" in found.notes[0]


@pytest.mark.parametrize(
    "gaps", [qx.Partial(mean=1, scv=1), qx.Partial(mean=1, scv=0), qx.Partial(mean=1, scv=4)]
)
def test_a_range_from_two_moments_lies_within_what_is_proved(gaps):
    queue = qx.Queue(gaps, qx.Partial(mean=0.8, scv=2))
    found, (low, high) = qx.interval(queue), qx.bounds(queue, refine=False).proved
    assert found.mean_wait in qx.Range(low * (1 - 2e-4), high * (1 + 2e-4))
    assert found.base.model.service == qx.fit(mean=0.8, scv=2)
    with pytest.raises(ValueError, match="needs a transform value"):
        qx.interval(queue, cases="unbounded")


def test_long_verbs_show_progress_on_request(capsys):
    queue = qx.Queue(qx.Discrete([0.5, 1.5]), qx.Discrete([1, 2, 2.5]), 2)
    qx.interval(queue, rtol=0.1, progress=True)
    assert "solving: 100%" in capsys.readouterr().err
    qx.solve(queue, rtol=0.1, progress=True)
    assert "customers" in capsys.readouterr().err
