"""The fewest servers that meet a target."""

from .known_laws import quick_count
from .result import Staffing
from .search import fewest
from .target import Target, checked_target
from .verb import staff
