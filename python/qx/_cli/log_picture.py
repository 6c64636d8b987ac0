"""The picture that `qx log --plot` saves. It needs no display and leaves pyplot alone."""

from pathlib import Path
from typing import Any

from .._errors import collected_warnings
from .._logs import Log, LogReport
from ..plot import log as draw_log

# The shortest round length that gives few enough periods to tell apart, each with enough rows.
_LENGTHS = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 7200, 21600, 86400)
_MOST_PERIODS, _FEWEST_ROWS = 30, 50


def _figure() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError(
            "pictures need matplotlib, from the plot extra: pip install 'qx-queueing[plot]'"
        ) from error
    return Figure(figsize=(8, 6), layout="constrained")


def require_writable(path: Path) -> None:
    if path.suffix[1:].lower() not in _figure().canvas.get_supported_filetypes():
        raise ValueError(f"the picture's name must end like .png, .svg or .pdf, not {path.name!r}")
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {str(path.parent)!r} for the picture")


def save_log(path: Path, log: Log, report: LogReport, **options: Any) -> None:
    """Save the servers and the waits by period, choosing the periods if the report has none."""
    if not report.periods:
        shortest = report.period.open_time / min(_MOST_PERIODS, len(log) // _FEWEST_ROWS + 1)
        length = next((length for length in _LENGTHS if length >= shortest), shortest)
        with collected_warnings():  # the printed report has those that matter
            report = log.report(report.servers, period=length, target=report.target, **options)
    figure = _figure()
    for ax, show in zip(figure.subplots(2, sharex=True), ("servers", "wait"), strict=True):
        draw_log(report, show=show, ax=ax)
    figure.savefig(path, dpi=120)
