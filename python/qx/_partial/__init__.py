"""Partial information about a law: its facts, whether a law has them, and which laws do."""

from .facts import Atoms, facts_of
from .grid import (
    Grid,
    equalities,
    escaping_share,
    farthest_point,
    inequalities,
    joined,
    landmarks,
    law_with,
    some_atoms,
    to_atoms,
    to_law,
)
from .partial import Partial, Side, admits_closely, as_side, capped, keeping, with_facts
from .principal import (
    Limit,
    clear_moments,
    is_clear_value,
    on_the_way,
    principal,
    smallest_maximum,
)
from .stated import cap_name, cap_of, moments_of

__all__ = [
    "Atoms",
    "Grid",
    "Limit",
    "Partial",
    "Side",
    "admits_closely",
    "as_side",
    "cap_name",
    "cap_of",
    "capped",
    "clear_moments",
    "equalities",
    "escaping_share",
    "facts_of",
    "farthest_point",
    "inequalities",
    "is_clear_value",
    "joined",
    "keeping",
    "landmarks",
    "law_with",
    "moments_of",
    "on_the_way",
    "principal",
    "smallest_maximum",
    "some_atoms",
    "to_atoms",
    "to_law",
    "with_facts",
]
