"""Exact methods for a Queue with patience or a waiting room."""

from . import loss, markovian

METHODS = (loss.METHOD, markovian.METHOD)
