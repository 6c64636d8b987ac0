"""The fewest servers that meet a target."""

from .known_laws import quick_count
from .result import Staffing
from .rota import Rota, checked_rota
from .search import fewest
from .target import Target, checked_target, loss_note
from .verb import staff
