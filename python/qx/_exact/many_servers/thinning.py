"""Customers who need no service.

Such a customer waits as long as any other would have, and delays nobody. So the wait is that of
the queue to which only the others come.
"""

from ..._laws import Discrete, Law


def exponential_part(law: Law) -> tuple[float, float] | None:
    """Return (p, mean) if a time is exponential with probability p, and otherwise 0."""
    parts = [(p, part) for p, part in law.components() if part.maximum > 0]
    if not all(part.phase_count == 1 for _, part in parts):
        return None
    return _only([(p, part.mean) for p, part in parts])


def constant_part(law: Law) -> tuple[float, float] | None:
    """Return (p, value) if a time is `value` with probability p, and otherwise 0."""
    atoms = []
    for p, part in law.components():
        if not isinstance(part, Discrete) or part.values.size > 2:
            return None
        atoms += [(p * q, x) for q, x in zip(part.probabilities, part.values, strict=True) if x]
    return _only(atoms)


def is_poisson(interarrival: Law) -> bool:
    return interarrival.scv < 1 + 1e-15 and exponential_part(interarrival) is not None


def _only(parts: list[tuple[float, float]]) -> tuple[float, float] | None:
    if len({size for _, size in parts}) != 1:
        return None
    return min(float(sum(p for p, _ in parts)), 1.0), float(parts[0][1])
