"""Targets as people type them: wait.p95<=2s."""

import re

from ._measures import Measure, parse_measure, unit_of
from ._units import NUMBER, parse_duration, squeezed


def parse_target(text: str) -> tuple[Measure, float]:
    """Return the measure and its limit, from "wait.p95<=2s" or "wait.tail=20s<=20%"."""
    sides = re.split("<=|≤|<", squeezed(text))
    if len(sides) != 2 or not all(sides):
        raise ValueError(
            f"a target must be like 'wait.p95<=2s' or 'response.mean<=1min', in quotes in a "
            f"shell, not {text!r}"
        )
    measure, limit = parse_measure(sides[0]), sides[1]
    if unit_of(measure) == "probability":
        form = re.fullmatch(rf"({NUMBER})(%?)", limit)
        if not form or (probability := float(form[1]) / (100 if form[2] else 1)) > 1:
            raise ValueError(f"{sides[0]} is a probability such as 0.2 or 20%, not {limit!r}")
        return measure, probability
    if unit_of(measure) != "time" and not re.fullmatch(NUMBER, limit):
        raise ValueError(f"{sides[0]} is a plain number, not {limit!r}")
    return measure, parse_duration(limit)
