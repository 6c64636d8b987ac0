"""The search over laws with given facts for the extremes of a measure."""

from .customer import polished
from .many_servers import improve, pooled, unpooled
from .one_server import Search, some_model
