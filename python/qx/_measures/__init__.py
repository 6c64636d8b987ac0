"""Measures: the questions that can be asked of a model.

The wait ends when service starts; the response includes service. Tails and quantiles are over
all customers, those who do not wait included, and one who is never served waits forever. Means of
times are over those who are served.
"""

from .measures import (
    MEASURE_FORMS,
    MEASURES,
    Abandonment,
    Blocking,
    DecayRate,
    Kind,
    MeanInSystem,
    MeanResponse,
    MeanWait,
    Measure,
    Quantile,
    ResponseQuantile,
    ResponseTail,
    Tail,
    WaitQuantile,
    WaitTail,
    as_measure,
    customer_of,
    kind_of,
    of_response,
    parse_measure,
    scale_of,
    unit_of,
    value_in_solution,
    value_in_trace,
)
from .sources import Answers, Averages, Trace
