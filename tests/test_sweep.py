import os
import pickle
import signal
import threading
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)

import pytest

import qx


def queue(rho, servers=2):
    return qx.Queue(qx.Discrete([0.2, 0.8, 2.0]), qx.Gamma(mean=rho * servers, scv=2), servers)


MODELS = [queue(rho) for rho in (0.5, 0.6, 1.5, 0.7, 0.7, 0.8)]


def summary(results):
    return [repr(r) if isinstance(r, Exception) else r.to_dict() for r in results]


@pytest.fixture(scope="module")
def serial():
    return qx.sweep(qx.simulate, MODELS, rtol=0.02)


def test_a_failure_stays_in_its_place(serial):
    assert isinstance(serial[2], qx.UnstableQueueError)
    assert [r.model for r in serial if not isinstance(r, Exception)] == MODELS[:2] + MODELS[3:]


def test_each_model_has_its_own_stream(serial):
    assert serial[3].mean_wait != serial[4].mean_wait
    assert abs(serial[3].mean_wait - serial[4].mean_wait) < 2 * (serial[3].error + serial[4].error)


def test_threads_give_the_serial_results(serial, capsys):
    with ThreadPoolExecutor(3) as pool:
        found = qx.sweep(qx.simulate, iter(MODELS), executor=pool, rtol=0.02, progress=True)
    assert summary(found) == summary(serial)
    assert "6/6" in capsys.readouterr().err


def test_frame_and_pickle(serial):
    frame = pickle.loads(pickle.dumps(serial)).to_frame()
    assert frame["queue.utilization"].tolist() == pytest.approx([0.5, 0.6, 1.5, 0.7, 0.7, 0.8])
    assert frame["mean_wait"][0] == serial[0].mean_wait
    assert frame["exception"].notna().tolist() == [False, False, True, False, False, False]


def test_any_verb():
    models = [queue(0.5, 1), queue(0.7, 1)]
    rates = qx.sweep(qx.decay_rate, models)
    assert rates.to_frame()["value"].tolist() == [qx.decay_rate(m) for m in models]
    frame = qx.sweep(qx.interval, models, R=5).to_frame()
    assert frame["mean_wait.low"].tolist() == [qx.interval(m, R=5).mean_wait.low for m in models]
    assert frame.shape[1] == qx.sweep(qx.interval, models[:1], R=5).to_frame().shape[1]
    calls = qx.Queue(qx.Exponential(mean=18), qx.Exponential(mean=180))
    assert qx.sweep(qx.staff, [calls], measure=qx.WaitTail(20), at_most=0.2)[0].servers == 14
    assert qx.sweep(qx.two_moment.kingman, [(0.5, 1, 1)]) == [qx.two_moment.kingman(0.5, 1, 1)]
    assert qx.sweep(qx.solve, []).to_frame().empty


def test_a_queue_keeps_its_features():
    model = qx.Queue(qx.Exponential(mean=1), qx.Exponential(mean=2), 2, waiting_room=0)
    frame = qx.sweep(qx.solve, [model]).to_frame()
    assert frame.loc[0, ["queue.waiting_room", "blocking_probability"]].tolist() == pytest.approx(
        [0, 0.4]
    )
    assert qx.sweep(lambda interarrival, service, waiting_room: waiting_room, [model]) == [0]
    assert "waiting_room" in str(qx.sweep(lambda interarrival, service: 0, [model])[0])


def test_days():
    day = qx.Day(period=30, arrival_rates=[1, 2], service=qx.Exponential(mean=4), servers=9)
    assert qx.sweep(qx.solve, [day]).to_frame()["mean_wait"][0] == qx.solve(day).mean_wait
    plans = qx.sweep(qx.plan, [day], measure=qx.WaitTail(1), at_most=0.2)
    assert plans.to_frame()["server_time"][0] == qx.plan(day, qx.WaitTail(1), 0.2).server_time


def test_warnings_come_back_with_their_model():
    def verb(model):
        qx._errors.warn("rough")
        return model

    with ThreadPoolExecutor(2) as pool, pytest.warns(qx.AccuracyWarning, match="model 0: rough"):
        assert qx.sweep(verb, [7], executor=pool) == [7]


def test_bad_arguments_fail_at_once():
    with pytest.raises(TypeError, match="rtoll"):
        qx.sweep(qx.solve, MODELS, rtoll=0.1)
    with pytest.raises(TypeError, match="get_executor"):
        qx.sweep(qx.solve, MODELS, executor=4)


def test_sweep_returns_when_its_pool_is_cancelled():
    submitted, released = threading.Event(), threading.Event()

    class Pool(ThreadPoolExecutor):
        def submit(self, attempt, call):
            future = super().submit(attempt, call)
            if call[1] == (3,):
                submitted.set()
            return future

    def cancel():
        submitted.wait()
        pool.shutdown(wait=False, cancel_futures=True)
        released.set()

    with Pool(1) as pool:
        (thread := threading.Thread(target=cancel)).start()
        found = qx.sweep(lambda model: released.wait() and model, range(4), executor=pool)
        thread.join()
    assert [type(result) for result in found[1:]] == [CancelledError] * 3


class Refuses:
    def __reduce__(self):
        return int, ("no number",)


def echo(model):
    if model == "die":
        os._exit(1)
    return {"bad result": Refuses(), "local": lambda: 0}.get(model, model)


@pytest.mark.processes
def test_what_cannot_travel_fails_alone_and_a_broken_pool_is_reported():
    with ProcessPoolExecutor(1) as pool:
        found = qx.sweep(echo, [1, Refuses(), lambda: 0, "bad result", "local", 2], executor=pool)
        broken = qx.sweep(echo, ["die", 3], executor=pool)
    assert (found[0], found[-1]) == (1, 2)
    assert all("process" in str(error) and "use threads" in str(error) for error in found[1:-1])
    assert all(isinstance(error, BrokenExecutor) for error in broken)


@pytest.mark.processes
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_dask_cluster_survives_a_killed_worker(serial, tmp_path):
    from dask.distributed import Client, LocalCluster

    victim, marker = MODELS[3], tmp_path / "killed"

    def simulate_or_die(model, rng):
        if model == victim:
            try:
                marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
            except FileExistsError:
                pass
        return qx.simulate(model, rtol=0.02, rng=rng)

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path),
        ) as cluster,
        Client(cluster) as client,
    ):
        executor = client.get_executor()
        whole = qx.sweep(qx.simulate, MODELS, executor=executor, rtol=0.02)
        disturbed = qx.sweep(simulate_or_die, MODELS, executor=executor)
        long_run = qx.simulate(MODELS[0], customers=4_000_000, rng=1, executor=executor)
    assert marker.exists()
    assert summary(whole) == summary(disturbed) == summary(serial)
    assert long_run.to_dict() == qx.simulate(MODELS[0], customers=4_000_000, rng=1).to_dict()
