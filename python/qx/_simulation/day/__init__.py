"""The simulation of many days."""

from .simulator import DaySimulator
from .tally import DayTally, PeriodTally, Recorder, controlled
from .verb import LEVEL_ERROR, UNSETTLED, Days, simulate_day, stream, vague
