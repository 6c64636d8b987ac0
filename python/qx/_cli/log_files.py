"""The picture and the table that `qx log` saves."""

from collections.abc import Callable
from typing import Any

from .._errors import collected_warnings
from .._export import Handout, new_figure
from .._logs import Log, LogReport, columns_of
from .._measures import unit_of
from .._results import Printout

# The shortest round length that gives few enough periods to tell apart, each with enough rows.
_LENGTHS = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 7200, 21600, 86400)
_MOST_PERIODS, _FEWEST_ROWS = 30, 50

# The fields that a reader of the table needs, under headings that name their units.
_HEADINGS = {
    "label": "from",
    "servers_needed": "servers needed",
    "scheduled": "to schedule",
    "planned_target": "{target}, replayed with the plan",
    "arrivals": "arrivals",
    "mean_service": "mean service (s)",
    "offered_load": "offered load (servers)",
    "servers": "{servers}",
    "replayed_target": "{target}, replayed",
    "replayed_mean_wait": "mean wait, replayed (s)",
    "replayed_abandonment": "abandonment, replayed",
    "observed_target": "{target}, observed",
    "observed_mean_wait": "mean wait, observed (s)",
    "observed_abandonment": "abandonment, observed",
}


def picture(log: Log, report: LogReport, servers: Any, **asked: Any) -> Any:
    """Return the servers and the waits by period, choosing the periods if the report has none."""
    from .. import plot

    if not report.periods:
        shortest = report.period.open_time / min(_MOST_PERIODS, len(log) // _FEWEST_ROWS + 1)
        length = next((length for length in _LENGTHS if length >= shortest), shortest)
        with collected_warnings():  # the printed report has those that matter
            report = log.report(servers, period=length, **asked)
    figure = new_figure((8, 7))
    for ax, show in zip(figure.subplots(2, sharex=True), ("servers", "wait"), strict=True):
        plot.log(report, show=show, ax=ax).label_outer()
    return figure


def handout(report: LogReport, figure: Callable[[], Any]) -> Handout:
    """Return the table by period, without the columns that the log or the question leaves empty."""
    words = {"servers": "servers in place" if report.servers_given else "servers in the replay"}
    if report.target:
        seconds = " (s)" * (unit_of(report.target.measure) == "time")
        words["target"] = report.target.measure.name + seconds
    values = columns_of(report)
    if values["scheduled"] == values["servers_needed"]:
        values["scheduled"] = []
    if report.schedule and not report.servers_given:
        # Beside a plan, a replay with one count that nobody asked for would only confuse.
        values |= {name: [] for name in values if name == "servers" or name.startswith("replayed")}
    columns = {
        heading.format(**words): [_rounded(value) for value in values[name]]
        for name, heading in _HEADINGS.items()
        if any(value is not None for value in values[name])
    }
    printed = Printout.of(report)
    return Handout(printed.title, columns, printed.rows, printed.remarks, figure)


def _rounded(value: object) -> object:
    """Return a measured number with five digits, which is more than any log tells."""
    return float(f"{value:.5g}") if isinstance(value, float) else value
