"""The simulation of many days."""

from .simulator import BATCHES, DaySimulator
from .tally import DayTally, PeriodTally, Recorder
from .verb import LEVEL_ERROR, UNSETTLED, Days, simulate_day, stream, vague
