"""Progress of long work: a bar for `progress=True`, and one status line for a whole command."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TextIO

_QUIET_SECONDS = 0.5  # start-up comes on top, and the line must be there within two seconds
_REDRAW_SECONDS = 0.25  # often enough to look alive

# The steps that are under way, outermost first, while a status line is watching.
_steps: ContextVar[list["Progress"] | None] = ContextVar("qx_progress", default=None)


class Progress:
    """How far one step has come. A `total` of 0 is unknown."""

    def __init__(self, what: str, unit: str, total: int, bar: Any = None) -> None:
        self._what, self._unit, self._total, self._bar = what, unit, total, bar
        self._done = 0

    def expect(self, count: int) -> None:
        """Add to the total."""
        self._total += count
        if self._bar is not None:
            self._bar.total = self._total
            self._bar.refresh()

    def advance(self, count: int = 1) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)

    def __str__(self) -> str:
        if self._total:
            return f"{self._what} {min(self._done / self._total, 1):.0%}"
        return f"{self._what} ({self._done:,} {self._unit})" if self._done else self._what


@contextmanager
def progress_bar(shown: bool, what: str, unit: str, total: int = 0) -> Iterator[Progress]:
    """Yield the progress of one step, such as `what="simulating"` with `unit="customers"`.

    Inside `status_line` the step appears there, whether `shown` or not.
    """
    if (steps := _steps.get()) is not None:
        steps.append(Progress(what, unit, total))
        try:
            yield steps[-1]
        finally:
            steps.pop()
    elif shown:
        from tqdm.auto import tqdm

        # Small counts read better in full, and large ones as 1.2M.
        scaled = unit in ("customers", "bytes", "rows")
        with tqdm(desc=what, total=total, unit=f" {unit}", unit_scale=scaled) as bar:
            yield Progress(what, unit, total, bar)
    else:
        yield Progress(what, unit, total)


@contextmanager
def status_line(title: str, stream: TextIO) -> Iterator[None]:
    """Keep a line on a terminal that says what is under way, and erase it at the end.

    A thread draws it, so its clock also runs during work that reports no steps.
    """
    steps: list[Progress] = []
    finished, start = threading.Event(), time.monotonic()

    def draw() -> None:
        wait, width = _QUIET_SECONDS, 0
        while not finished.wait(wait):
            doing = ", ".join(map(str, tuple(steps))) or "working"
            line = f"{title} [{time.monotonic() - start:.0f} s] {doing}"[: _columns(stream) - 1]
            print("\r" + line.ljust(width), end="", file=stream, flush=True)
            wait, width = _REDRAW_SECONDS, len(line)
        if width:
            print("\r" + " " * width + "\r", end="", file=stream, flush=True)

    if not stream.isatty():
        yield
        return
    thread, token = threading.Thread(target=draw, daemon=True), _steps.set(steps)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        _steps.reset(token)


def _columns(stream: TextIO) -> int:
    try:
        return os.get_terminal_size(stream.fileno()).columns or 80
    except OSError:
        return 80
