"""The one way to value a fully known model: exactly where a method applies, else by simulation."""

from .choice import evaluate, exact_value, solution_of, witness_effort
from .verb import solve

__all__ = ["evaluate", "exact_value", "solution_of", "solve", "witness_effort"]
