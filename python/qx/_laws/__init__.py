"""Laws: fully known distributions of a time."""

from .base import Law
from .convert import LawLike
from .cut_discrete import stored_discrete
from .discrete import Deterministic, Discrete
from .fitting import fit
from .gamma import Erlang, Exponential, Gamma
from .internals import (
    draw,
    from_atoms,
    is_one_exponential,
    matrix_phases,
    pdf,
    precision,
    remainder,
    tail_index,
    tail_is_known,
    upper_quantile,
)
from .mixture import Hyperexponential, Mixture, as_law, from_text
from .phase_type import PhaseType
from .scipy_law import SciPyLaw
from .scipy_text import Portable, is_distribution
