"""Exact methods for a Queue with patience or a waiting room."""

from . import erlang_a, loss, markovian

METHODS = (loss.METHOD, markovian.METHOD)
