"""Few servers in each period of a day, such that every period's arrivals meet a target."""

from .result import Plan, plan_columns
from .verb import plan, plan_within
