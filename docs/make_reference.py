"""Write docs/reference.md from the docstrings: `python docs/make_reference.py`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import qx
from qx._bounds import Evidence
from qx._interval.result import Case, ExtremalModel
from qx._logs import Assessment, Diagnosis, Period
from qx._results import Result
from qx._solution import DaySolution

PAGE = Path(__file__).with_name("reference.md")
INTRODUCTION = """# Reference

<!-- python docs/make_reference.py writes this page from the docstrings -->

Times are in the unit of the input. Laws, models, measures and results pickle and have `to_dict()`.
Wherever a law is expected, a SciPy distribution or a sample will do.
"""
GROUPS = {
    "Verbs": "solve simulate replay decay_rate interval bounds staff plan sweep from_dict",
    "Laws": "fit as_law Law Deterministic Exponential Erlang Gamma Hyperexponential PhaseType "
    "Discrete Mixture Partial",
    "Models": "Queue Day Schedule RoundRobin Modulated WorkStealing",
    "Measures": "Measure MeanWait MeanResponse MeanInSystem DecayRate WaitTail WaitQuantile "
    "ResponseTail ResponseQuantile Abandonment Blocking",
    "Results": "Range Solution Interval Bounds Staffing Plan Sweep",
    "Logs": "read_log read_forecast Log LogReport",
    "Errors": "UnstableQueueError InfeasibleError AccuracyWarning AssumptionWarning",
}
# Classes that are returned but never named by users, under the class that leads to them.
RETURNED = {
    "Solution": (DaySolution,),
    "Interval": (Case, ExtremalModel),
    "Bounds": (Evidence,),
    "LogReport": (Assessment, Period, Diagnosis),
}


def signature(function: Any) -> str:
    whole = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in whole.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def markdown(docstring: str) -> str:
    """Turn numpydoc's sections into lists."""
    lead, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.M)
    blocks = [lead.strip()]
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        if title == "Examples":
            blocks.append(f"```pycon\n{body.strip()}\n```")
        elif title == "Notes":
            blocks.append(body.strip())
        else:
            entries, _, after = re.sub(r"\n\n(?= )", "\n", body.strip()).partition("\n\n")
            entries = re.sub(r"^(\S.*?)(?: : (.*))?$", entry, entries, flags=re.M)
            blocks += [f"**{title}**", re.sub(r"^    ", "  ", entries, flags=re.M), after]
    return "\n\n".join(filter(None, blocks))


def entry(line: re.Match[str]) -> str:
    described = line.string[line.end() :].startswith("\n ")
    return f"- `{line[1]}`" + (f" ({line[2]})" if line[2] else "") + ":" * described


def members(kind: type) -> Iterator[str]:
    for name, member in vars(kind).items():
        if name.startswith("_") or (name == "to_dict" and kind is not qx.Law):
            continue
        if isinstance(member, property | cached_property) and member.__doc__:
            yield f"`.{name}`: {markdown(inspect.cleandoc(member.__doc__))}"
        elif (inspect.isfunction(member) or isinstance(member, classmethod)) and member.__doc__:
            method = getattr(kind, name)
            yield f"`.{name}{signature(method)}`: {markdown(inspect.getdoc(method) or '')}"


def section(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    is_class = inspect.isclass(thing)
    is_returned = is_class and issubclass(thing, Result | Exception | list | tuple)
    if thing in (qx.Log, qx.Range) or not (is_returned or thing in (qx.Law, qx.Measure)):
        call = textwrap.fill(name + signature(thing), 100, subsequent_indent="    ")
        yield f"```text\n{call}\n```"
    yield markdown(inspect.getdoc(thing) or "")
    yield from members(thing) if is_class else ()


def page() -> str:
    groups = {title: names.split() for title, names in GROUPS.items()}
    if unlisted := set(qx.__all__).difference(qx._NAMESPACES, *groups.values()):
        raise ValueError(f"add {', '.join(sorted(unlisted))} to GROUPS")
    titles = [*groups, *(f"qx.{name}" for name in qx._NAMESPACES)]
    blocks = [
        INTRODUCTION.strip(),
        " · ".join(f"[{t}](#{t.lower().replace('.', '')})" for t in titles),
    ]
    for title, names in groups.items():
        blocks.append(f"## {title}")
        for name in names:
            blocks += section(name, getattr(qx, name))
            for kind in RETURNED.get(name, ()):
                blocks += section(kind.__name__, kind)
    for name in qx._NAMESPACES:
        space = getattr(qx, name)
        blocks += [f"## qx.{name}", markdown(inspect.getdoc(space) or "")]
        for member in sorted(space.__all__, key=lambda member: member[0].isupper()):
            blocks += section(f"{name}.{member}", getattr(space, member))
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
