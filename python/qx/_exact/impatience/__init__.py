"""Exact methods for a Queue with patience or a waiting room."""
