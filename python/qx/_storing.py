"""Opening what `to_dict()` stored.

A stored object is its class's name and its constructor's arguments, so a new field, model or
measure needs no edit here.
"""

import inspect
from collections.abc import Mapping
from typing import Any

from . import _laws, _models
from ._measures import MEASURES
from ._partial import Partial


def _classes(package: object, base: type) -> dict[str, Any]:
    classes = filter(inspect.isclass, vars(package).values())
    return {
        c.__name__: c for c in classes if issubclass(c, base) and c not in (base, _laws.SciPyLaw)
    }


# The key that holds a name, and what builds the object of each name.
_KINDS: dict[str, dict[str, Any]] = {
    "law": {
        **_classes(_laws, _laws.Law),
        "SciPy": _laws.from_text,
        "Discrete": _laws.stored_discrete,
    },
    "model": _classes(_models, _models.Model),
    "measure": {measure.__name__: measure for measure in MEASURES},
}
_DEEPEST = 100  # levels of nesting: far more than any model has, and safe for Python's stack


def from_dict(data: Mapping[str, Any]) -> Any:
    """Rebuild a law, a `Partial`, a model or a measure from its `to_dict()`.

    It opens what any earlier version stored. Text is parsed, and never evaluated as code.

    Parameters
    ----------
    data : dict
        As `to_dict()` gave it, or as `json.loads` reads it back.

    Raises
    ------
    ValueError
        If the data describe none of these, or a SciPy distribution that its text does not
        determine, such as a histogram or a class of your own.
    """
    if not isinstance(data, Mapping):
        raise TypeError(
            f"data must be a dict from to_dict(), not {type(data).__name__}: "
            "read JSON text with json.loads first"
        )
    return _rebuilt(data, 0)


def _rebuilt(data: Mapping[str, Any], depth: int) -> Any:
    kind = next((key for key in _KINDS if isinstance(data.get(key), str)), None)
    if kind is None and "mean" not in data:
        raise ValueError(
            'expected a stored law, model or measure, with its name under "law", "model" or '
            f'"measure", or a Partial with its "mean", but the keys are {list(data)[:10]}. '
            "Results are not rebuilt"
        )
    name = data[kind] if kind else "Partial"
    known = _KINDS[kind] if kind else {name: Partial}
    if name not in known:
        raise ValueError(f"{name!r} is no {kind} of this version: it has {', '.join(known)}")
    arguments = {key: _value(value, depth + 1) for key, value in data.items() if key != kind}
    try:
        return known[name](**arguments)
    except TypeError as error:
        raise ValueError(f"the stored {name} cannot be opened: {error}") from None


def _value(value: Any, depth: int) -> Any:
    if depth > _DEEPEST:
        raise ValueError(f"the data are nested more than {_DEEPEST} deep")
    if isinstance(value, Mapping):
        try:
            # JSON made text of the numbers that index a table, such as the levels of quantiles.
            keys = [float(key) for key in value]
        except (TypeError, ValueError):
            return _rebuilt(value, depth)
        return dict(zip(keys, _value(list(value.values()), depth), strict=True))
    if isinstance(value, list | tuple):
        is_text = all(isinstance(item, str) for item in value)
        return value if is_text else [_value(item, depth + 1) for item in value]
    return float(value) if isinstance(value, str) and value in ("inf", "-inf") else value
