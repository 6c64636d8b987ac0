"""A model with Partials as a set: which known models belong to it, and what they are worth."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from .._laws import Deterministic, Exponential
from .._models import Model, is_known, parts
from .._partial import Partial, Side, admits_closely

M = TypeVar("M", bound=Model)


def admits(stated: Model, model: Model) -> bool:
    """Say whether `model` is fully known and has every fact of `stated`."""
    if type(model) is not type(stated) or not is_known(model):
        return False
    return all(
        admits_closely(facts, part) if isinstance(facts, Partial) else facts == part
        for (_, facts), (_, part) in zip(parts(stated), parts(model), strict=True)
    )


def pinned(model: M) -> M:
    """Return the model with each Partial that plainly has one law replaced by that law."""
    return replace(model, **{x.name: _pinned(getattr(model, x.name)) for x in fields(model)})


def _pinned(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_pinned, value))
    return _one_law(value) if isinstance(value, Partial) else value


def _one_law(facts: Partial) -> Side:
    if facts.completely_monotone:
        exponential = facts.scv == 1 or facts.maximum_phase_mean == facts.mean
        return Exponential(mean=facts.mean) if exponential else facts
    constant = facts.scv == 0 or facts.mad == 0 or facts.maximum == facts.mean
    return Deterministic(facts.mean) if constant else facts
