"""Exact and numerical methods for one model."""

from .dispatch import METHODS, has_exact_method, one_server_mean, solve_by, solve_exactly
