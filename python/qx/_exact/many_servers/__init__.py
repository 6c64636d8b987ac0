"""Exact methods for a Queue with any number of servers."""
