"""Files and DataFrames as people save them, turned into seconds. All of it needs pandas."""

try:
    import pandas as pd
except ImportError as error:
    raise ImportError(
        "reading a log needs pandas, from the logs extra: pip install 'qx-queueing[logs]'"
    ) from error

from .customers import read_customers, read_frame
from .options import UNITS, ReadOptions
from .periods import ForecastColumns, read_periods
