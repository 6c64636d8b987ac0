"""A SciPy distribution as text or a pickle, and back. The text is parsed, never evaluated."""

import ast
import contextlib
import functools
import math
import operator
from importlib import import_module
from typing import Any

import numpy as np

_LONGEST = 1000  # characters: a dozen nested transforms, and too few to exhaust the parser
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_NEW_STYLE = ("Normal", "Uniform", "Logistic", "Binomial")
_TRANSFORMS = ("abs", "exp", "log", "truncate", "order_statistic")


def _stats() -> Any:
    """Return scipy.stats. Whoever holds one of its distributions has loaded it already."""
    return import_module("scipy.stats")


def is_distribution(x: object) -> bool:
    return any(kind.__module__.startswith("scipy.stats") for kind in type(x).__mro__)


def family_name(dist: Any) -> str | None:
    """Return the name of a frozen distribution's family, if that is SciPy's own."""
    family: Any = getattr(dist, "dist", None)
    own = getattr(_stats(), getattr(family, "name", ""), None)
    # A class of the user's may take any name, and an instance any support.
    same = own is not None and type(own) is type(family) and (own.a, own.b) == (family.a, family.b)
    return family.name if same else None


def parameters(dist: Any) -> tuple[dict[str, Any], float, float]:
    """Return a frozen distribution's shapes by name, its shift and its scale."""
    names = (dist.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*names, "loc", "scale"], dist.args, strict=False)) | dist.kwds
    shapes = {name: np.asarray(given[name]).tolist() for name in names}
    return shapes, float(given.get("loc", 0)), float(given.get("scale", 1))


def text_of(dist: Any) -> str:
    if not hasattr(dist, "kwds"):
        return str(dist)
    arguments = [repr(np.asarray(value).tolist()) for value in dist.args]
    arguments += [f"{key}={np.asarray(value).tolist()!r}" for key, value in dist.kwds.items()]
    name = family_name(dist) or f"<{type(dist.dist).__name__}>"
    return f"{name}({', '.join(arguments)})"


def stored_text(dist: Any) -> str:
    """Return text that `parse` turns into the same distribution, or else text that it refuses."""
    text = text_of(dist)
    if hasattr(dist, "kwds"):
        return text
    # Those of the newer kind print themselves, and one of the user's may take a known name.
    with contextlib.suppress(ValueError), np.errstate(all="ignore"):
        twin, x = parse(text), dist.icdf(np.array([0.1, 0.5, 0.999]))
        if np.allclose(twin.logpdf(x), dist.logpdf(x), rtol=1e-12, atol=1e-12):
            return text
    return f"<{text}>"


def parse(text: str) -> Any:
    """Return the distribution that `text_of` wrote as `text`, or raise ValueError."""
    try:
        if not isinstance(text, str) or len(text) > _LONGEST:
            raise ValueError(f"it must be text of at most {_LONGEST:,} characters")
        dist = _built(ast.parse(text, mode="eval").body)
        if not is_distribution(dist):
            raise ValueError("it is no distribution")
    except SyntaxError:
        reason = "its text does not determine it"
    except (ValueError, TypeError, ArithmeticError, RuntimeError, MemoryError) as error:
        reason = str(error)
    else:
        return dist
    raise ValueError(
        f"the SciPy law {' '.join(str(text).split())[:80]!r} cannot be rebuilt from its text: "
        f"{reason}. Build the distribution again and pass it to qx.as_law, or store a sample of it"
    )


def _built(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return number
        case ast.Name(id="inf"):
            return math.inf
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_built(operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            sides = _built(left), _built(right)
            if isinstance(op, ast.Pow) and not any(map(is_distribution, sides)):
                raise ValueError("it holds a power of plain numbers")
            return _OPERATORS[type(op)](*sides)
        case ast.Call(func=ast.Name(id=name), args=args, keywords=keywords):
            return _maker(name)(*map(_built, args), **named(keywords))
    raise ValueError("only SciPy's own families, with numbers as parameters, can be")


def named(keywords: list[ast.keyword]) -> dict[str, Any]:
    return {str(keyword.arg): _built(keyword.value) for keyword in keywords}


@functools.cache
def _maker(name: str) -> Any:
    stats = _stats()
    if name == "StandardNormal":
        return stats.Normal
    if name in _NEW_STYLE + _TRANSFORMS and hasattr(stats, name):
        return getattr(stats, name)
    kinds = stats.rv_continuous | stats.rv_discrete
    families = {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}
    if name in families:
        return families[name]
    if (family := old_name(name)) in families:
        return stats.make_distribution(families[family])
    raise ValueError(f"{name} is not one of SciPy's own families")


def old_name(name: str) -> str:
    """Return the family that `make_distribution` prints under this name."""
    module = import_module("scipy.stats._distribution_infrastructure")
    names: dict[str, str] = getattr(module, "_distribution_names", {})
    return next((old for old, new in names.items() if new == name), name.lower())


class Portable:
    """A SciPy distribution that unpickles as the same distribution, or raises ValueError.

    SciPy's own pickles of the newer kind fail, or turn `Normal` into `StandardNormal`.
    """

    def __init__(self, dist: Any) -> None:
        self.dist = dist

    def __reduce__(self) -> tuple[Any, ...]:
        dist = self.dist
        if hasattr(dist, "components"):
            return _mixture, ([*map(Portable, dist.components)], dist.weights)
        if not hasattr(dist, "icdf"):
            return _arrived, (dist, None)
        text = stored_text(dist)
        return (_arrived, (dist, text_of(dist))) if text.startswith("<") else (parse, (text,))


def _mixture(components: list[Any], weights: Any) -> Any:
    return _stats().Mixture(components, weights=weights)


def _arrived(dist: Any, text: str | None) -> Any:
    if text is not None and text_of(dist) != text:
        raise ValueError(f"SciPy turned {text} into {text_of(dist)} between processes")
    return dist
