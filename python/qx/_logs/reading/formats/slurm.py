"""The output of Slurm's sacct, which has a row for each job and for each of its steps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..options import Columns
from ..table import Mask, Table, distinct_texts, key, sample, texts

IDS = ("JobID", "JobIDRaw")
HOW_TO_RUN = "For Slurm, run sacct -X -P -o JobID,Submit,Start,End,Elapsed,State"

_FIELDS = (*IDS, "Submit", "Start", "End", "Elapsed", "ElapsedRaw", "State", "AllocCPUS")
_NO_TIME = ("unknown", "none")
_UNFINISHED = ("pending", "running", "suspended")
_NAMED_STEPS = ("bat", "ext", "int")  # batch, extern and interactive, which may be cut short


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
    table.leave_out(_steps(table), "steps of jobs, which are no arrivals")
    unfinished = _says(table, "End", _NO_TIME) | _says(table, "State", _UNFINISHED)
    table.leave_out(unfinished, "jobs that had not ended, so the load is higher", warn=True)
    if (
        "AllocCPUS" in table.frame
        and len({*distinct_texts(table.frame["AllocCPUS"])[1]} - {"0"}) > 1
    ):
        table.notes.append("Each job takes one server here, however many CPUs it had.")
    columns = columns if columns.anchor else replace(columns, arrival="Submit")
    if elapsed := [name for name in ("Elapsed", "ElapsedRaw") if name in table.frame]:
        columns = columns.with_service(elapsed[0], "s")
    if key(columns.service) == "elapsed" and "JobID" in table.frame and not columns.wait:
        clocks = all(":" in text for text in sample(table.frame[str(columns.service)]))
        # Slurm's 10:00 is ten minutes.
        columns = replace(columns, service_unit="min") if clocks else columns
    if key(columns.arrival) in ("submit", "eligible") and not columns.wait:
        known = {name.lower(): name for name in ("Start", "End") if name in table.frame}
        columns = replace(
            columns, start=columns.start or known.get("start"), end=columns.end or known.get("end")
        )
    # A job that is cancelled in the queue has no start, or in older versions starts as it ends.
    never, cancelled = _says(table, "Start", _NO_TIME), _says(table, "State", ("cancel",))
    if "Start" in table.frame and "End" in table.frame:
        start, end = (texts(table.frame.loc[cancelled, name]) for name in ("Start", "End"))
        never[cancelled] |= np.array(start, dtype=object) == np.array(end, dtype=object)
    table.frame["never started"] = never
    if never.any() and not columns.abandoned:
        table.notes.append(f"Jobs that ended before they started have abandoned: {never.sum():,}.")
        columns = replace(columns, abandoned={"never started": True})
    return columns


def _says(table: Table, column: str, words: tuple[str, ...]) -> Mask:
    """Return the rows whose cell starts with one of these words, if there is such a column."""
    if column not in table.frame or table.frame[column].dtype.kind != "O":
        return np.zeros(len(table.frame), dtype=np.bool_)
    codes, distinct = distinct_texts(table.frame[column])
    return np.array([text.lower().startswith(words) for text in distinct])[codes]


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
    ids = texts(table.frame[column])
    if cut := [i for i, text in enumerate(ids) if text[-1:] == "+" and not {*".["} & {*text}]:
        raise ValueError(
            f"{table.cell(column, cut[0])} is cut short, so a job cannot be told from its steps. "
            f"{HOW_TO_RUN}"
        )
    every = set(ids)
    parts = (text.partition(".") for text in ids)
    return np.array(
        [bool(step) and (job in every or step.startswith(_NAMED_STEPS)) for job, _, step in parts]
    )
