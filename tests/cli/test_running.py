"""What holds for every command: no traceback, a quick start, and progress on a terminal."""

import io
import json
import shlex
import subprocess
import sys
import threading

import pytest

from qx import _progress
from qx._cli import _COMMANDS, interval, main


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("interval --rho .7 --ca2 1e308", "scv must be at most"),
        ("interval --rho .7 --servers 1e23", "at most 1,000,000"),
        ("interval --rho .7 --patience 1", "qx bounds"),
        ("interval --arrival-rate 1/0s --service-mean 1", "--arrival-rate"),
        ("interval --arrival-rate 1 --service-mean soon", "--service-mean"),
        ("bounds --rho .7 --patience 0", "--patience must be positive"),
        ("bounds --rho .7 --patience-scv 0", "needs --patience"),
        ("bounds --rho .7 --patience 1 --patience-scv 4 --patience-max 2", "the patience:"),
        ("bounds --rho .7 --waiting-room -1", "--waiting-room"),
        ("bounds --rho .7 --measure wait.customer=1" + "0" * 30, "customer must be at most"),
        ("bounds --rho .7 --seed -1", "negative"),
    ],
)
def test_bad_input_gets_one_line(capsys, line, cause):
    assert main(shlex.split(line)) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


@pytest.mark.parametrize(("error", "status"), [(MemoryError, 2), (ZeroDivisionError, 1)])
def test_no_failure_shows_a_traceback(capsys, monkeypatch, error, status):
    def fail(args):
        raise error("two\nlines")

    monkeypatch.setattr(interval, "run", fail)
    assert main(["interval"]) == status
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.processes
def test_help_and_erlang_c_load_nothing_heavy():
    erlang_c = "staff --arrival-rate 100/30min --service-mean 3min --target wait.tail=20s<=20%"
    lines = [erlang_c, *(f"{command} --help" for command in _COMMANDS)]
    program = f"""
import contextlib, sys
from qx._cli import main
for line in {lines!r}:
    with contextlib.suppress(SystemExit):
        assert main(line.split()) == 0
heavy = {{"scipy", "pandas", "matplotlib", "tqdm", "qx._bounds", "qx._simulation"}}
print(sorted(heavy & set(sys.modules)), file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr == "[]\n"


class Terminal(io.StringIO):
    def __init__(self, awaited):
        super().__init__()
        self.awaited, self.seen = awaited, threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if self.awaited in text:
            self.seen.set()
        return super().write(text)


def test_a_terminal_shows_the_open_steps_and_is_left_clean(monkeypatch):
    def work(args):
        with _progress.progress_bar(False, "reading", "bytes", 4) as bar:
            bar.advance()
            assert terminal.seen.wait(60)
        return "done"

    terminal = Terminal("reading 25%")
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(interval, "run", work)
    monkeypatch.setattr(sys, "stderr", terminal)
    assert main(["interval"]) == 0
    *_, drawn, erased, rest = terminal.getvalue().split("\r")
    assert drawn.startswith("qx interval [")
    assert (erased, rest) == (" " * len(drawn.rstrip()), "")


def test_a_far_customer_is_answered_from_theorems(capsys):
    assert (
        main(["bounds", "--rho", ".7", "--measure", "wait.customer=1000000000000", "--json"]) == 0
    )
    # The wait of M/M/1 is inside, and Kingman's bound is not exceeded.
    assert 0.49 / 0.3 <= json.loads(capsys.readouterr().out)["proved"]["high"] <= 1.49 / 0.6
