"""The set-valued procedure of Chen and Whitt (2022): a likely range around one model."""

from .procedure import interval
from .result import Interval
