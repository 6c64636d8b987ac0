"""The wait of customer n with one server, computed from the laws."""

from .backlog import wait_moments
from .walk import FEW_CUSTOMERS, TransientWalk, customer
