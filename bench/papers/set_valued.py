"""Chen and Whitt (2022): the set-valued approximations, which are `qx.interval`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

import qx
from qx import two_moment
from qx.extremal import principal, two_point

from .cells import LAST_DIGIT, Mistake, Paper, Table, Value, at, recompute, statements, within

printed = partial(recompute, "set_valued")

SCV = {"M": 1, "E2": 0.5, "H2": 4}
# The paper's support bounds, in units of the mean. Only Table 1 also uses the narrow ones.
WIDE = {"M": 9, "E2": 4.5, "H2": 39.9}
NARROW = {"M": 7, "E2": 3.5, "H2": 31.1}
# The errors that section 4.1 states for plain and for Minh-Sorli simulation.
PLAIN, MINH_SORLI = 1e-3, 1e-4
RTOL = 1e-3

LOST_TRANSFORM = (
    "Reproduced: the service law has lost its transform value, and is the extremal law of three "
    "moments alone."
)
UNTRACED = "Not traced. Independent programs confirm qx's value."
SMALL = (LAST_DIGIT, within(UNTRACED, 0.03, "slow", "fast"))


def base(model: str, rho: float, servers: int = 1) -> qx.Queue:
    ca2, cs2 = (SCV[law] for law in model.split("/"))
    return qx.Queue(qx.fit(mean=1, scv=ca2), qx.fit(mean=rho * servers, scv=cs2), servers)


def tolerance(queue: qx.Queue) -> float | None:
    return RTOL if queue.servers > 1 else None


def interval(model: str, rho: float, case: str, R: float, servers: int = 1) -> qx.Interval:
    queue, support = base(model, rho, servers), [WIDE[law] for law in model.split("/")]
    return qx.interval(queue, cases=case, R=R, support=support, rtol=tolerance(queue))


def mean_wait(solution: qx.Solution, stated: float = PLAIN) -> Value:
    # 1.5 half-widths are three standard errors, so chance hardly ever marks a cell.
    return Value(solution.mean_wait, 1.5 * solution.error, stated)


def without_transform(queue: qx.Queue, facts: qx.Partial, *, upper: bool) -> qx.Queue:
    """Return the queue whose service law is extremal for the moments and support of `facts`."""
    moments = qx.Partial.of(queue.service, moments=3, maximum=facts.maximum)
    return qx.Queue(queue.interarrival, principal(moments)[upper], queue.servers)


def ends(model: str, rho: float, name: str, R: float, servers: int = 1) -> list[Value | str]:
    """Return the decay rates of a case's slow and fast model, and then their mean waits."""
    try:
        case = interval(model, rho, name, R, servers).cases[name]
    except qx.InfeasibleError:
        return ["none"] * 4

    def values(end: qx.Solution, upper: bool) -> tuple[Value, Value]:
        rate, wait = Value(end.decay_rate), mean_wait(end)
        if name not in ("i", "ii"):
            return rate, wait
        # These cases fix the service transform near 0, where it adds little to the moments.
        wrong = without_transform(end.model, case.information.service, upper=upper)

        def mistaken(value: Value, compute: Callable[[], Value]) -> Value:
            return replace(value, mistake=Mistake(LOST_TRANSFORM, compute))

        return (
            mistaken(rate, lambda: Value(qx.decay_rate(wrong))),
            mistaken(wait, lambda: mean_wait(qx.solve(wrong, rtol=tolerance(wrong)))),
        )

    slow, fast = values(case.slow.solution, True), values(case.fast.solution, False)
    return [slow[0], fast[0], slow[1], fast[1]]


def table_1() -> Table:
    def row(model: str, label: str) -> list[Value | float]:
        (a, s), rho = model.split("/"), float(label)
        moments = (rho, SCV[a], SCV[s])

        def wait(gap_atom: float, service_atom: float, stated: float) -> Value:
            gaps = two_point(mean=1, scv=SCV[a], upper_atom=gap_atom)
            service = two_point(mean=rho, scv=SCV[s], upper_atom=rho * service_atom)
            return mean_wait(qx.solve(qx.Queue(gaps, service)), stated)

        return [
            two_moment.tight_lower(*moments),
            *(wait(support[a], 1 + SCV[s], PLAIN) for support in (WIDE, NARROW)),
            two_moment.heavy_traffic(*moments),
            *(wait(1 + SCV[a], support[s], MINH_SORLI) for support in (NARROW, WIDE)),
            two_moment.tight_upper(*moments),
        ]

    simulated = within(UNTRACED, 0.01, "Fu/G0:wide", "Fu/G0:narrow", "F0/Gu:narrow", "F0/Gu:wide")
    return Table("Table 1", "two-point models", *printed("Table 1", row), (LAST_DIGIT, simulated))


def table_2() -> Table:
    def row(model: str, label: str) -> list[float]:
        queue = base(model, float(label))
        moments = (float(label), queue.interarrival.scv, queue.service.scv)
        return [
            qx.decay_rate(queue),
            two_moment.heavy_traffic_decay_rate(*moments),
            qx.solve(queue).mean_wait,
            two_moment.heavy_traffic(*moments),
        ]

    cause = at(UNTRACED, ("E2/E2 0.7", "E[W]"))
    return Table("Table 2", "the base models", *printed("Table 2", row), (LAST_DIGIT, cause))


def table_3() -> Table:
    cases = {R: interval("H2/H2", 0.7, "ii", R).cases["ii"] for R in (1, 5, 10, 20)}

    def row(R: str, name: str) -> list[float]:
        facts = cases[int(R)].information
        law = principal(facts.interarrival if name[0] == "F" else facts.service)[name[1] == "U"]
        return [*law.probabilities, *law.values]

    return Table(
        "Table 3", "extremal laws of H2/H2, case ii", *printed("Table 3", row), (LAST_DIGIT,)
    )


def table_4() -> Table:
    cells = printed("Table 4", lambda case, R: ends("M/M", 0.7, case, float(R)))
    return Table("Table 4", "M/M/1 at ρ = 0.7", *cells, SMALL)


def places(model: str, cases: str, sides: str, values: str = "5 10 20") -> list[tuple[str, str]]:
    combinations = product(cases.split(), values.split(), sides.split())
    return [(f"{model} {case} {R}", side) for case, R, side in combinations]


def table_5() -> Table:
    causes = (
        at(
            "No service law within the support bound has the case's facts.",
            *places("E2/E2", "iii iv", "slow fast", "20"),
        ),
        at("Repeats case iv above and case i below.", *places("H2/E2", "iii", "slow fast")),
        at("Repeats case i.", *places("H2/E2", "iv", "fast")),
        at("Repeats H2/E2.", *places("E2/H2", "ii", "fast")),
        at(UNTRACED, ("E2/E2 i 20", "fast")),
    )
    cells = printed("Table 5", lambda model, case, R: ends(model, 0.7, case, float(R))[2:])
    return Table("Table 5", "one server at ρ = 0.7", *cells, (*causes, *SMALL))


def table_6() -> Table:
    cells = printed("Table 6", lambda model, rho, R: ends(model, float(rho), "ii", float(R), 2)[2:])
    large = at(UNTRACED, ("M/M 0.5 20", "fast"))
    return Table("Table 6", "two servers, case ii", *cells, (large, *SMALL))


def table_7() -> Table:
    cells = printed("Table 7", lambda model, rho, R: ends(model, float(rho), "ii", float(R), 10))
    return Table("Table 7", "ten servers, case ii", *cells, SMALL)


def text() -> Table:
    slow, fast, *_ = ends("H2/H2", 0.7, "ii", 20)
    service = base("E2/H2", 0.7).service
    cells = statements(
        ("Figure 1, R = 1", "0.106", interval("H2/H2", 0.7, "ii", 1).decay_rate.low),
        ("Figure 1, R = 20, slow", "0.098", slow),
        ("Figure 1, R = 20, fast", "0.110", fast),
        ("H2 service, second moment", "2.45", service.moment(2)),
        ("H2 service, third moment", "20.58", service.moment(3)),
        ("M/M/10 at 0.7", "0.519", qx.solve(base("M/M", 0.7, 10)).mean_wait),
        ("M/M/10 at 0.9", "6.03", qx.solve(base("M/M", 0.9, 10)).mean_wait),
    )
    cause = at(UNTRACED, ("M/M/10 at 0.7", ""))
    return Table("Text", "Figure 1 and sections 4.3 and 5.3", *cells, (LAST_DIGIT, cause))


PAPER = Paper(
    "Chen and Whitt (2022)",
    "Set-valued performance approximations for the GI/GI/K queue given partial information",
    (table_1, table_2, table_3, table_4, table_5, table_6, table_7, text),
    '"slow" and "fast" are the mean waits of the models with the least and the greatest decay rate '
    "θ; see [The likely range](methods/likely-range.md). The support bounds are 9, 4.5 and 39.9 "
    'means for M, E2 and H2, or 7, 3.5 and 31.1 where "narrow". qx computes the waits exactly for '
    "one server, and simulates them to 0.1% for more. The paper states a simulation error of "
    "0.001, or 0.0001 for F0/Gu. Nothing is left out. All but two of the differences that are not "
    "traced are below 3%; the independent values are in `tests/data/`.",
)
