"""The wanted fields of a log whose lines follow a pattern, as web servers write them."""

import re

import pandas as pd

from ..formats.base import LineFormat
from ..table import SKIP_INVALID, Table, locate, skipped
from .selection import Selection
from .text import Text


def read_lines(text: Text, form: LineFormat, selection: Selection) -> Table:
    pattern = re.compile(form.line)
    marks = re.compile(form.mark) if form.mark else None
    header = list(pattern.groupindex)
    names = [*selection.columns, *(name for name in form.needs if name in header)]
    positions = locate(names, header, text.name)
    fields = [header[i] for i in positions.values()]
    frames, messages, faults, fault = [], 0, 0, ""
    for first, block in text.blocks():
        numbers, rows = [], []
        for number, line in enumerate(block.split("\n"), first):
            match = pattern.match(line := line.strip())
            if match and not (marks and len(marks.findall(line)) > 1):
                numbers.append(number)
                rows.append(match.group(0, *fields)[1:])
            elif line.startswith("#") or (line and form.is_message(line)):
                messages += 1
            elif line:
                faults += 1
                what = "is two lines run together" if match else f"is not {form.title}"
                fault = fault or f"{text.name}, row {number}: {line[:60]!r} {what}"
                if not selection.options.skip_invalid:
                    raise ValueError(f"{fault}. {SKIP_INVALID}")
        if rows:
            frames.append(pd.DataFrame(rows, index=numbers, columns=list(positions)))
    if faults and not frames:
        raise ValueError(fault)
    frame = pd.concat(frames) if frames else pd.DataFrame()
    table = Table(frame, text.name, selection.options, header, format=form.name)
    if messages:
        table.notes.append(f"Lines that are messages, not requests, are left out: {messages:,}.")
    if faults:
        table.warnings.append(skipped(faults, faults + len(frame), fault))
    return table
