"""The wait of customer n with one server, computed from the laws."""

from .walk import FEW_CUSTOMERS, TransientWalk, customer
