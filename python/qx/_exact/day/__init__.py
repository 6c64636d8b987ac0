"""The forward equations of a Day whose times are all exponential."""

from .cycle import first_state
from .equations import EMPTY, Equations, State, distance
from .method import FORWARD, period_part
from .size import refusal
