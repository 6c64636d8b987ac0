"""The one way to value a fully known model: exactly where a method applies, else by simulation."""

from .choice import evaluate, exact_value, solution_of, witness_effort
from .verb import solve
