"""Erlang A beside line-solver."""

import math

import qx

from .harness import Row, in_turns

SERVERS, RATE, THRESHOLD = 100, 100.0, 0.1


def ours() -> tuple[float, float]:
    unit = qx.Exponential(mean=1)
    found = qx.solve(qx.Queue(qx.Exponential(mean=1 / RATE), unit, SERVERS, patience=unit))
    return found.abandonment_probability, found.service_level(THRESHOLD)


def theirs() -> tuple[float, float]:
    from line_solver.api.qsys import qsys_erlanga

    found = qsys_erlanga(RATE, 1.0, 1.0, SERVERS, wPoints=[THRESHOLD])
    return found["probAbandon"], found["probServed"] * float(found["cdfWaitServed"][0])


def measure() -> list[Row]:
    for mine, other in zip(ours(), theirs(), strict=True):
        if not math.isclose(mine, other, rel_tol=1e-6):
            raise AssertionError(f"Erlang A: qx gives {mine} and line-solver {other}")
    task = f"Erlang A with its service level, {SERVERS} servers"
    return [Row(task, "line-solver `qsys_erlanga`", *in_turns(ours, theirs, repeats=20), 100)]
