"""Laws: fully known distributions of a time."""

from .base import Law
from .convert import LawLike, as_law, from_text
from .discrete import Deterministic, Discrete
from .fitting import fit
from .gamma import Erlang, Exponential, Gamma
from .internals import draw, from_atoms, matrix_phases, pdf, precision, remainder, tail_index
from .mixture import Hyperexponential, Mixture
from .phase_type import PhaseType
from .scipy_law import SciPyLaw
