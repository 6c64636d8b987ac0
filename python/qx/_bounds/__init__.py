"""The proved and the attained range of a measure. `rules` says how to add to them."""

from .decision import Decision
from .members import pinned
from .question import MOST_SIMULATED
from .result import Bounds, Evidence
from .verb import bounds, proved_range
