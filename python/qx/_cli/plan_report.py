"""What `qx plan` prints and writes, for a plan or for a given roster."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, cast

from .._errors import collected_warnings
from .._evaluate import solve
from .._export import Handout, new_figure
from .._measures import Measure, Tail, of_response, unit_of
from .._models import Day, features, is_known, labels_of, mean_service
from .._planning import Plan, plan_columns
from .._results import Printout, cell
from .._solution import Columns, DaySolution, period_columns
from .._staffing import Rota
from .units import Units, duration, exactly

_NAMED = 4  # periods in one sentence
_OVERNIGHT = (
    "those still waiting when the count falls to 0 wait until servers return, unless they give "
    "up, and that time is in the mean wait"
)
_NO_WAIT = 1e-6  # of the mean service time: a wait of 1e-14 s only distracts


def roster_solution(day: Day, **effort: Any) -> DaySolution:
    if not is_known(day):
        raise ValueError(
            "a roster is evaluated for known laws: give --patience alone, or with --patience-scv "
            "and --patience-fitted"
        )
    return cast(DaySolution, solve(day, **effort))


@dataclass(frozen=True)
class PlanReport:
    """`plan` is None for a given roster, and only then may `target` be."""

    solution: DaySolution
    plan: Plan | None
    target: tuple[Measure, float] | None
    rota: Rota
    units: Units

    @property
    def _day(self) -> Day:
        return self.plan.day if self.plan else cast(Day, self.solution.model)

    def printout(self) -> Printout:
        fields = dict(Printout.of(self.plan or self.solution).fields)
        if self.plan is None:
            fields |= {name: self._columns.get(name) for name in ("servers", "scheduled", "meets")}
            fields |= zip(("measure", "at_most"), self.target or (None, None), strict=True)
        remarks = [f"{name}: {value}" for name, value in self._summary]
        return Printout(self._title, self._table, [*remarks, *self._notes], fields)

    def handout(self) -> Handout:
        parts = self._title, self._columns, self._summary, self._notes
        return Handout(*parts, self.figure, shown=self._table)

    def figure(self) -> Any:
        from .. import plot

        figure, (measure, at_most) = new_figure((9, 5.6)), self.target or (None, None)
        result = self.plan or self.solution
        plot.plan(result, measure=measure, at_most=at_most, unit="s", ax=figure.subplots())
        return figure

    @property
    def _title(self) -> str:
        periods = len(self.solution.periods)
        span = f"{periods:,} period{'s' * (periods > 1)} of {duration(self._day.period)}"
        if self.target is None:
            return f"The roster, in {span}"
        return f"{'Plan for' if self.plan else 'The roster against'} {self._goal}, in {span}"

    @property
    def _goal(self) -> str:
        assert self.target is not None
        measure, at_most = self.target
        if isinstance(measure, Tail):
            return f"{100 * (1 - at_most):.6g}% {self._heading}"
        if unit_of(measure) == "probability":
            return f"{measure.name} <= {100 * at_most:.6g}%"
        return self.units.target(measure, at_most)

    @cached_property
    def _columns(self) -> Columns:
        """Those of `to_frame`, and what else a planner would look for. Times are in seconds."""
        measure = self.target[0] if self.target else None
        with collected_warnings():  # the column of errors says the same
            found = plan_columns(self.plan) if self.plan else period_columns(self.solution, measure)
        columns: Columns = {
            "period": found["period"],
            "arrivals": [
                float(f"{rate * self._day.period:.12g}") for rate in found["arrival_rate"]
            ],
            **{name: found[name] for name in ("load", "servers")},
            "scheduled": list(map(self.rota.scheduled, found["servers"])),
        }
        if isinstance(measure, Tail):
            columns["service_level"] = [1 - value for value in found["value"]]
        if self.target and not self.plan:
            results = zip(found["value"], found["error"], found["occupancy"], strict=True)
            columns["meets"] = [self._meets(*result) for result in results]
        return columns | found

    def _meets(self, value: float, error: float, occupancy: float) -> bool | None:
        """Say whether a period meets the target, or None if the simulation leaves it open."""
        assert self.target is not None
        if occupancy > (self.rota.max_occupancy or 1):
            return False
        is_open = self.solution.days and value - error <= self.target[1] < value + error
        return None if is_open else value <= self.target[1]

    @cached_property
    def _table(self) -> list[Sequence[object]]:
        found, day = self._columns, self._day
        table: dict[str, Sequence[object]] = {
            "period": list(map(_one_line, found["period"])),
            "arrivals": found["arrivals"],
            "load": [float(f"{load:.3g}") if load < 100 else round(load) for load in found["load"]],
            "servers": found["servers"],
            **({"scheduled": found["scheduled"]} if self.rota.shrinkage else {}),
        }
        if self.target:
            table[self._heading] = list(map(self._shown, found["value"], found["error"]))
        table.setdefault("mean wait", list(map(self._time, found["mean_wait"])))
        for feature, loss in (("patience", "abandonment"), ("waiting_room", "blocking")):
            if feature in features(day):
                table.setdefault(loss, [f"{x:.1%}" for x in found[f"{loss}_probability"]])
        table["occupancy"] = [f"{share:.1%}" for share in found["occupancy"]]
        if self.plan:
            pairs = zip(found["steady_servers"], found["steady_meets"], strict=True)
            table["steady state"] = [f"{count}{'' if met else ' (misses)'}" for count, met in pairs]
        elif self.target:
            table["meets"] = ["unclear" if met is None else met for met in found["meets"]]
        # A night is many periods that are all alike, and takes one row.
        rows = groupby(zip(*table.values(), strict=True), lambda r: r[:4] if not r[1] else object())
        return [list(table), *(next(alike) for _, alike in rows)]

    def _time(self, seconds: float) -> str:
        return duration(seconds if seconds > _NO_WAIT * mean_service(self._day) else 0.0)

    @property
    def _heading(self) -> str:
        assert self.target is not None
        if isinstance(measure := self.target[0], Tail):
            verb = "done" if of_response(measure) else "started"
            return f"{verb} in {exactly(measure.t)}" if measure.t else f"{verb} at once"
        return measure.name

    def _shown(self, value: float, error: float) -> str:
        """Return a value of the target's measure. A tail is shown as a service level."""
        assert self.target is not None
        measure = self.target[0]
        values = [1 - value if isinstance(measure, Tail) else value]
        values += [error] * bool(self.solution.days and error)
        if unit_of(measure) == "probability":
            # An error is never rounded down to nothing.
            return " ± ".join(f"{x:.1%}" for x in (values[0], *(max(e, 1e-3) for e in values[1:])))
        return " ± ".join(map(self._time if unit_of(measure) == "time" else cell, values))

    @cached_property
    def _summary(self) -> list[tuple[str, str]]:
        found, day = self._columns, self._day

        def time(column: str) -> str:
            return _hours(sum(found[column]) * day.period)

        rows = [
            ("server time", f"{time('servers')}, and {_hours(self.solution.overtime)} overtime")
        ]
        if self.rota.shrinkage:
            rows.append(
                (
                    "scheduled",
                    f"{time('scheduled')}, of which {100 * self.rota.shrinkage:.4g}% is shrinkage",
                )
            )
        if self.target:
            with collected_warnings():
                whole = self.solution.estimate(self.target[0])
            rows.append((f"{self._heading}, over all arrivals", self._shown(*whole)))
        if self.plan:
            verdict = self._misses(found["steady_meets"])
            rows.append(("each period as a steady state", f"{time('steady_servers')}; {verdict}"))
        elif self.target:
            rows.append(("the roster", self._misses(found["meets"])))
        method = f"{self.solution.days:,} simulated days" if self.solution.days else "exact"
        start = "repeats" if day.repeats else "starts empty"
        return [*rows, ("model", f"{method}; the day {start}; shifts end by '{day.shift_end}'")]

    def _misses(self, meets: Sequence[bool | None]) -> str:
        missed = [
            name for name, met in zip(labels_of(self._day), meets, strict=True) if met is False
        ]
        unclear = f"; {meets.count(None):,} unclear" * (None in meets)
        if not missed:
            return f"misses no period{unclear}"
        named = _one_line(", ".join(missed[:_NAMED]) + ", ..." * (len(missed) > _NAMED))
        return f"misses {len(missed):,} of {len(meets):,} periods ({named}){unclear}"

    @property
    def _notes(self) -> list[str]:
        notes, day = list(self.plan.notes if self.plan else ()), self._day
        if any(
            rate and not then
            for rate, then in zip(day.arrival_rates, self._columns["servers"][1:], strict=False)
        ):
            notes.append(_OVERNIGHT)
        return [*notes, self.units.remark]


def _hours(seconds: float) -> str:
    return f"{cell(round(seconds / 3600, 2))} h" if seconds >= 3600 else duration(seconds)


def _one_line(label: str) -> str:
    """Return a label without line breaks, or the control codes that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in label)
