"""The output of Slurm's sacct, which has a row for each job and for each of its steps."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..options import Columns
from ..table import Mask, Table, key, texts

IDS = ("JobID", "JobIDRaw")
HOW_TO_RUN = "For Slurm, run sacct -X -P -o JobID,Submit,Start,End,Elapsed,State"

_FIELDS = (*IDS, "Submit", "Start", "End", "Elapsed", "ElapsedRaw", "State", "AllocCPUS")
_NO_TIME = ("unknown", "none")
_UNFINISHED = re.compile("pending|running|suspended")
_NAMED_STEP = re.compile("bat|ext|int")  # batch, extern and interactive, which may be cut short


def wrote(header: Sequence[object]) -> bool:
    names = set(map(key, header))
    if "submit" not in names:
        return False
    has_id = bool(names & set(map(key, IDS)))
    return bool(names & {"elapsed", "elapsedraw"}) or (has_id and {"start", "end"} <= names)


def needed(header: Sequence[object]) -> list[str]:
    names = list(map(key, header))
    return [name for name in _FIELDS if names.count(key(name)) == 1]


def complete(table: Table, columns: Columns) -> Columns:
    def words(name: str) -> np.ndarray:
        cells = texts(table.frame[name]) if name in table.frame else [""] * len(table.frame)
        return np.array([cell.lower() for cell in cells], dtype=object)

    def no_time(name: str) -> Mask:
        return np.isin(words(name), _NO_TIME)

    table.leave_out(_steps(table), "steps of jobs, which are no arrivals")
    unfinished = no_time("End") | [bool(_UNFINISHED.match(state)) for state in words("State")]
    table.leave_out(unfinished, "jobs that had not ended, so the load is higher", warn=True)
    if len(set(words("AllocCPUS")) - {"0"}) > 1:
        table.notes.append("Each job takes one server here, however many CPUs it had.")
    columns = columns if columns.anchor else replace(columns, arrival="Submit")
    if elapsed := [name for name in ("Elapsed", "ElapsedRaw") if name in table.frame]:
        columns = columns.with_service(elapsed[0], "s")
    if key(columns.arrival) in ("submit", "eligible") and not columns.wait:
        known = {name.lower(): name for name in ("Start", "End") if name in table.frame}
        columns = replace(
            columns, start=columns.start or known.get("start"), end=columns.end or known.get("end")
        )
    # A job that is cancelled in the queue has no start, or in older versions starts as it ends.
    cancelled = np.array([state.startswith("cancel") for state in words("State")])
    at_once = (words("Start") == words("End")) & (words("Start") != "")
    table.frame["never started"] = never = no_time("Start") | (cancelled & at_once)
    if never.any() and not columns.abandoned:
        table.notes.append(f"Jobs that ended before they started have abandoned: {never.sum():,}.")
        columns = replace(columns, abandoned={"never started": True})
    return columns


def _steps(table: Table) -> Mask:
    """Return the rows of steps, whose id is that of their job, a dot and a name or a number."""
    column = next((name for name in IDS if name in table.frame), None)
    if column is None:
        # A step is submitted as its job starts.
        submitted = table.frame["Submit"].to_numpy()
        started = table.frame["Start" if "Start" in table.frame else "Submit"].to_numpy()
        if table.separator in ("|", "\t") and (submitted[1:] == started[:-1]).any():
            table.warnings.append(f"Without JobID, steps of jobs count as arrivals. {HOW_TO_RUN}.")
        return np.zeros(len(table.frame), dtype=np.bool_)
    ids = [text.partition(".") for text in texts(table.frame[column])]
    jobs = {job for job, dot, _ in ids if not dot}
    cut = [i for i, (job, dot, _) in enumerate(ids) if job.endswith("+") and "[" not in job]
    if cut:
        raise ValueError(
            f"{table.cell(column, cut[0])} is cut short, so a job cannot be told from its steps. "
            f"{HOW_TO_RUN}"
        )
    return np.array([bool(d and (job in jobs or _NAMED_STEP.match(step))) for job, d, step in ids])
