"""From a log of arrivals and service times to waits, staffing and a check of the model.

`reading` turns files into `data`, `analysis` answers questions about it, and `Log` joins them.
"""

from .analysis.assessment import Assessment, counted
from .analysis.diagnosis import Diagnosis
from .analysis.report import LogReport, columns_of
from .data.periods import Period
from .forecast import read_forecast
from .log import Log
from .verb import read_log
