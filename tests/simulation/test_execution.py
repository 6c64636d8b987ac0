"""Where a run is made changes none of its bits, and it can be watched and stopped."""

import _thread
import multiprocessing
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import qx
from qx import _core
from qx._effort import TRANSIENT, Effort
from qx._simulation import transient_waits
from qx._simulation.simd import simd_level

QUEUE = qx.Queue(qx.fit(mean=1, scv=4), qx.fit(mean=1.4, scv=4), 2)
LAWS = [
    qx.Discrete([0.2, 1, 3], [0.5, 0.3, 0.2]),
    qx.Discrete([1 - 1e-5, 2], [1 - 1e-5, 1e-5]),
    qx.fit(mean=1, scv=4),
    qx.Gamma(mean=1, scv=0.4),
    qx.Hyperexponential(means=np.arange(5) / 2, probabilities=[0.2] * 5),
]


def bits(queue=QUEUE, **options):
    solution = qx.simulate(queue, rng=5, **options)
    tails = solution.wait_tail([0, 1, 5]).tolist()
    return solution.to_dict(), tails, solution.estimate(qx.WaitTail(2))


@pytest.mark.parametrize("servers", [1, 3, 13, 45, 401])
@pytest.mark.parametrize("law", LAWS, ids=range(len(LAWS)))
def test_every_simd_level_gives_the_same_bits(law, servers, monkeypatch):
    queue = qx.Queue(LAWS[0], law.scaled(0.85 * servers / law.mean), servers)
    assert_same_at_every_level(queue, monkeypatch)


@pytest.mark.parametrize(("servers", "room"), [(1, 0), (5, None), (5, 11), (21, 3), (21, 37)])
def test_every_simd_level_loses_the_same_customers(servers, room, monkeypatch):
    service, patience = LAWS[2].scaled(1.3 * servers), LAWS[0].scaled(25)
    queue = qx.Queue(LAWS[0], service, servers, patience=patience, waiting_room=room)
    assert_same_at_every_level(queue, monkeypatch)


def assert_same_at_every_level(queue, monkeypatch):
    results = []
    for level in _core.simulation.levels():
        monkeypatch.setenv("QX_SIMD", level)
        assert simd_level() == level
        results.append(bits(queue, customers=50_001))
    assert all(result == results[0] for result in results)


def test_the_level_is_only_capped(monkeypatch):
    monkeypatch.setenv("QX_SIMD", "AVX512")
    assert simd_level() == _core.simulation.levels()[-1]
    monkeypatch.setenv("QX_SIMD", "avx2")
    assert simd_level() == _core.simulation.levels()[:2][-1]
    monkeypatch.setenv("QX_SIMD", "mmx")
    with pytest.raises(ValueError, match="QX_SIMD"):
        qx.simulate(QUEUE)


@pytest.mark.parametrize("options", [{"customers": 5 * 10**6}, {"method": "plain", "rtol": 0.015}])
def test_threads_give_the_same_bits(options):
    with ThreadPoolExecutor(2) as executor:
        shared = bits(executor=executor, workers=2, **options)
    assert bits(**options) == bits(workers=3, **options) == shared


def test_threads_give_the_same_first_customers():
    one, three = (transient_waits(QUEUE, 300, Effort(TRANSIENT, 0.05, workers=n)) for n in (1, 3))
    assert np.array_equal(one, three)


@pytest.mark.processes
def test_processes_give_the_same_bits():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert bits(executor=executor, customers=10**6) == bits(customers=10**6)


def test_seeds_differ():
    assert len({qx.simulate(QUEUE, customers=1000, rng=rng).mean_wait for rng in (0, 1, None)}) == 3


@pytest.fixture
def _ctrl_c():
    """Heed SIGINT, which a shell's background job inherits as ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_ctrl_c")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_run_of_days(workers):
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):  # noqa: PT012
        timer.start()
        qx.simulate(QUEUE, customers=10**14, workers=workers)
    timer.join()


def test_what_a_run_keeps_does_not_grow_with_it():
    runs = (qx.simulate(QUEUE, customers=n, rng=0) for n in (10**7, 10**8))
    short, long = (len(pickle.dumps(run)) for run in runs)
    assert long < 1.5 * short < 2e6


def test_progress_bar(capsys):
    assert bits(customers=10**6, progress=True) == bits(customers=10**6)
    assert "1.00M/1.00M" in capsys.readouterr().err
