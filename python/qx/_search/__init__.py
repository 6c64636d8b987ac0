"""The search over laws with given facts for the extremes of a measure."""

from .ascent import GridProblem, explore
from .customer import polished
from .many_servers import improve, pooled, unpooled
from .one_server import Search, some_model
from .polish import polish

__all__ = [
    "GridProblem",
    "Search",
    "explore",
    "improve",
    "polish",
    "polished",
    "pooled",
    "some_model",
    "unpooled",
]
