"""Partial information about a law: its facts, whether a law has them, and which laws do."""

from .facts import Fact, facts_of
from .grid import escaping_share
from .partial import Partial, Side, admits_closely, as_side, capped, keeping, with_facts
from .principal import Limit, clear_moments, is_clear_value, on_the_way, principal, smallest_maximum
from .stated import cap_name, cap_of, moments_of, relative_moments, transform_values
from .witness import law_with
