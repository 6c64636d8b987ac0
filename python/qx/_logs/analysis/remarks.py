"""The warnings and the notes of a report, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._checks import Floats
from ..._models import fewest_servers
from ..._staffing import Target, loss_note
from ..data.clock import brief
from ..data.customers import Customers
from ..data.periods import Part
from .assessment import Assessment, counted, span
from .diagnosis import Diagnosis
from .dispersion import STAFF_BY_PERIOD
from .steady import SteadyModels

# Below the first many rows a log is always called small, and below the second if that shows.
_VERY_SHORT, _SHORT = 100, 1000
_REGULAR = 0.5  # gaps of a lower scv are no longer near Poisson arrivals
_LISTED = 4  # periods named in one sentence


def scope(log: Customers) -> str:
    if log.patience is None:
        return (
            "Abandonment and priorities are not modelled: everybody waits in one line until "
            "served. The model's range is likely, not proved."
        )
    return (
        "Redials and priorities are not modelled, and mean waits are of those served. With "
        "patience there is no likely range: the model's wait is that of the log's own laws, with "
        "the error of its simulation and without sampling error."
    )


def doubts(models: SteadyModels, rows: Sequence[Assessment]) -> Iterator[str]:
    for part, doubt in models.doubts:
        yield f"{'The whole log' if part.is_whole else 'Period from ' + part.period.label}: {doubt}"
    if rough := _names(models.rough):
        yield (
            f"The model's range has an error of over a tenth for {_listed(rough)}. `interval` on "
            "a period's queue() simulates for longer."
        )
    if close := _names(models.close_calls):
        yield (
            f"The model's count of servers is a close call for {_listed(close)}: a count beside "
            "it lies within the simulation's noise of the target."
        )
    if 2 * sum(row.status == "too few" for row in rows) > len(rows):
        yield (
            "Most periods have too few arrivals for a model: choose longer ones, or pool the days "
            "with daily=True (--daily)."
        )


def regular_arrivals(rows: Sequence[Assessment]) -> Iterator[str]:
    scvs = [row.period.ca2 or 0.0 for row in rows if row.status != "too few"]
    if scvs and np.median(scvs) < _REGULAR:
        yield (
            "The plan's model has Poisson arrivals, and this log's are more regular. If they are "
            "booked and will stay so, fewer servers may do: try them with servers= (--servers)."
        )


def beyond_reach(rows: Sequence[Assessment]) -> Iterator[str]:
    if labels := [row.period.label for row in rows if row.servers_needed is None]:
        yield (
            f"No number of servers meets the target from {_listed(labels)} ({len(labels)} of "
            f"{len(rows)} periods): the service times alone break it."
        )


def overloads(everyone: Part, overall: Assessment, rows: Sequence[Assessment]) -> Iterator[str]:
    if overall.overloaded:
        yield (
            f"The log is overloaded: utilization is {brief(overall.utilization)}, so the model "
            "has no steady state and the replayed wait grows with the log's length. It needs at "
            f"least {fewest_servers(everyone.queue):,} servers (--servers)."
        )
    elif labels := [row.period.label for row in rows if row.overloaded]:
        yield (
            f"Overloaded periods: {_listed(labels)} ({len(labels)} of {len(rows)}). Their queue "
            "grows and spills into the next period, which the replay shows and their steady "
            "models do not. Add servers there."
        )


def stranded(log: Customers, waits: Floats) -> Iterator[str]:
    if log.patience is None and (count := int(np.isinf(waits[0]).sum())):
        yield (
            f"The schedule ends without servers, and {count:,} of {len(log):,} are never served. "
            "The mean waits leave them out."
        )


def losses(target: Target, waits: Floats) -> Iterator[str]:
    """Say so if the counts that gave these waits meet the target by losing customers."""
    if note := loss_note(target, float(np.isinf(waits).mean())):
        yield f"In the replay, {note}."


def mismatch(overall: Assessment, effective: int | None, at_one: float, *, given: bool) -> str:
    """Return how the observed waits differ from the replay. One server gives the wait `at_one`."""
    seen, replayed = overall.observed_mean_wait or 0.0, overall.replayed_mean_wait
    on_schedule = overall.status == "schedule"
    if effective is None:
        count = f"less than one server, since even one gives {brief(at_one)} s"
    elif effective == overall.servers:
        fewer = effective - (seen > replayed)
        count = f"between {fewer:,} and {counted(fewer + 1)}" + " at the peak" * on_schedule
    else:
        count = f"about {counted(effective)}" + " at the peak" * on_schedule
    if seen < replayed and not given:
        cause = "Give the servers in place with servers= (--servers)."
    elif seen < replayed:
        cause = "More servers may have been at work at busy times, or short jobs went first."
    else:
        cause = (
            "Breaks, wrap-up and priorities hide in such a gap. A count from this report is of "
            "servers at work: allow for the rest with shrinkage= (--shrinkage)."
        )
    return (
        f"The log's own mean wait is {brief(seen)} s, and the replay with "
        f"{'the schedule' if on_schedule else counted(overall.servers)} gives {brief(replayed)} s. "
        f"To explain what was observed would take {count}. {cause}"
    )


def findings(diagnosis: Diagnosis, *, by_period: bool) -> Iterator[str]:
    for text in diagnosis.warnings:
        followed = by_period and text.endswith(STAFF_BY_PERIOD)
        yield (
            text.removesuffix(STAFF_BY_PERIOD) + "Go by the periods, and by the replay."
            if followed
            else text
        )


def shortness(log: Customers, overall: Assessment) -> Iterator[str]:
    size, wide = min(len(log), log.services.size), overall.sampling_range
    if size < _VERY_SHORT or (size < _SHORT and _widening(overall) > 2):
        what = (
            f"{len(log):,} arrivals and {log.measured_services(slice(None)).size:,} service times"
        )
        effect = f"puts the model's wait anywhere from {span(wide)} s" if wide else "is large"
        yield (
            f"The sample is small: with {what}, sampling error {effect}, and rare long "
            "times may be missing altogether. Collect a longer log."
        )


def _widening(overall: Assessment) -> float:
    """Return the factor by which sampling error stretches the model's range, at both ends."""
    model, wide = overall.mean_wait, overall.sampling_range
    if not model or not wide or model.high == 0:
        return 1.0
    return wide.high / model.high * (model.low / wide.low if wide.low else 1.0)


def _names(parts: Sequence[Part]) -> list[str]:
    return ["the whole log" if part.is_whole else part.period.label for part in parts]


def _listed(labels: Sequence[str]) -> str:
    return ", ".join(labels[:_LISTED]) + ", ..." * (len(labels) > _LISTED)
