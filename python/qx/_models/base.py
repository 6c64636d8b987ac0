"""What the verbs need of every model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import Field, fields
from functools import cache
from typing import Any, ClassVar

from .._laws import Law, LawLike
from .._partial import Partial, Side, as_side
from .._results import plain

# Products and ratios of several means then stay well inside the range of a float.
SHORTEST_MEAN, LONGEST_MEAN = 1e-30, 1e30


class Model(ABC):
    """Base of the models, which are frozen dataclasses. Change one by `dataclasses.replace`."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    # The fields that every method for this class handles. Any other is a feature.
    _basic: ClassVar[tuple[str, ...]]
    # False where the server's speed varies, so that the mean time in service is part of the
    # answer. `_mean_service` is then only its order of magnitude.
    _steady_speed: ClassVar[bool] = True

    @property
    @abstractmethod
    def _arrival_rate(self) -> float: ...

    @property
    @abstractmethod
    def _mean_service(self) -> float: ...

    @abstractmethod
    def _require_stable(self) -> None: ...

    def to_dict(self) -> dict[str, Any]:
        """Return the model's name under "model", and its arguments, as plain JSON types."""
        arguments = {name: getattr(self, name) for name in (*self._basic, *features(self))}
        return {"model": type(self).__name__, **plain(arguments)}


def as_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"expected a model, not {type(model).__name__}: model must be a Queue, say")
    return model


def features(model: Model) -> tuple[str, ...]:
    """Return the fields, beyond the basic ones, that differ from their defaults."""
    return tuple(name for name, unset in _optional(type(model)) if getattr(model, name) != unset)


@cache
def _optional(kind: type[Model]) -> list[tuple[str, Any]]:
    return [(field.name, field.default) for field in fields(kind) if field.name not in kind._basic]


def parts(model: Model) -> Iterator[tuple[str, Any]]:
    """Yield each argument with its name, and a tuple item by item."""
    for field in fields(model):
        value = getattr(model, field.name)
        yield from ((field.name, x) for x in (value if isinstance(value, tuple) else (value,)))


def is_known(model: Model) -> bool:
    """Say whether a model is free of Partials."""
    return not any(isinstance(part, Partial) for _, part in parts(model))


def known(name: str, side: Side) -> Law:
    """Return a time of a model, or raise TypeError if it is a Partial."""
    if isinstance(side, Partial):
        raise TypeError(
            f"this needs fully known laws, but the {name} time is a Partial: "
            "use qx.bounds for the range, or qx.fit for one law with those moments"
        )
    return side


def require_known(model: Model) -> None:
    for name, part in parts(model):
        known(name, part)


def require_stable(model: Model) -> None:
    """Raise UnstableQueueError unless there is a steady state."""
    model._require_stable()


def mean_arrival_rate(model: Model) -> float:
    """Return the long-run rate of the jobs that the measures describe."""
    return model._arrival_rate


def mean_service(model: Model) -> float:
    """Return the mean response less the mean wait, or its size where the speed varies."""
    return model._mean_service


def has_steady_speed(model: Model) -> bool:
    return model._steady_speed


def checked_side(name: str, given: LawLike | Partial) -> Side:
    """Return a time of a model, whose mean must be positive."""
    try:
        side = as_side(given)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    if not SHORTEST_MEAN <= side.mean <= LONGEST_MEAN:
        raise ValueError(
            f"the mean {name} time must be positive, from {SHORTEST_MEAN:g} to "
            f"{LONGEST_MEAN:g}, not {side.mean:g}"
        )
    return side
