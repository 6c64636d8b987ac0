"""The simulation of many days."""

from .simulator import DaySimulator, Observed
from .tally import DayTally, PeriodTally, Recorder
from .verb import LEVEL_ERROR, Days, simulate_day
