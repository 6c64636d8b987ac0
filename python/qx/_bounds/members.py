"""A model with Partials as a set: which known models belong to it, and what they are worth."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any

from .._laws import Deterministic, Exponential
from .._models import Model, is_known, parts
from .._partial import Partial, Side, admits_closely, law_with
from .._partial.grid import some_atoms, to_law
from .._scope import M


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
    return _with_laws(model, _one_law)


def some_members(model: M) -> Iterator[M]:
    """Yield known models that are meant to have the facts, the simplest first."""
    for choose in (law_with, _law_on_a_grid):
        if is_known(member := _with_laws(model, choose)):
            yield member


def _with_laws(model: M, choose: Callable[[Partial], Side | None]) -> M:
    def chosen(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(chosen, value))
        return choose(value) or value if isinstance(value, Partial) else value

    return replace(model, **{x.name: chosen(getattr(model, x.name)) for x in fields(model)})


def _law_on_a_grid(facts: Partial) -> Side | None:
    return (atoms := some_atoms(facts)) and to_law(facts, atoms)


def _one_law(facts: Partial) -> Side:
    if facts.completely_monotone:
        exponential = facts.scv == 1 or facts.maximum_phase_mean == facts.mean
        return Exponential(mean=facts.mean) if exponential else facts
    constant = facts.scv == 0 or facts.mad == 0 or facts.maximum == facts.mean
    return Deterministic(facts.mean) if constant else facts
