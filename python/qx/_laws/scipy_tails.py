"""The tails of SciPy's families, read from their formulas.

No finite view of a density tells a tail: a Weibull law of shape 0.99995 looks exponential for as
far as floats reach, and yet has no moment generating function.
"""

import ast
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .scipy_text import family_name, named, old_name, parameters, stored_text


class TailWeight(NamedTuple):
    rate: float  # the supremum of the s with E[exp(sX)] finite
    power: float = math.inf  # the supremum of the k with E[X^k] finite


LIGHT, _LOGNORMAL = TailWeight(math.inf), TailWeight(0.0)


def _power(index: float) -> TailWeight:
    return TailWeight(0.0, float(index))


def _weibull(shape: float) -> TailWeight:
    return TailWeight(0.0 if shape < 1 else 1.0 if shape == 1 else math.inf)


def _extreme_value(shape: float) -> TailWeight:
    return _power(1 / shape) if shape > 0 else TailWeight(1.0) if shape == 0 else LIGHT


# At scale 1. The arguments have SciPy's names.
_FAMILIES: dict[str, Callable[..., TailWeight]] = {
    **dict.fromkeys(
        (
            *("chi", "exponpow", "foldnorm", "gompertz", "halfnorm", "kstwobign", "maxwell"),
            *("nakagami", "norm", "normal", "poisson", "rayleigh", "rice", "standardnormal"),
            "truncnorm",
        ),
        lambda **_: LIGHT,
    ),
    **dict.fromkeys(("gibrat", "lognorm", "powerlognorm"), lambda **_: _LOGNORMAL),
    **dict.fromkeys(("erlang", "expon", "gamma", "halflogistic"), lambda **_: TailWeight(1.0)),
    **dict.fromkeys(("chi2", "ncx2", "recipinvgauss", "wald"), lambda **_: TailWeight(0.5)),
    **dict.fromkeys(("alpha", "foldcauchy", "halfcauchy"), lambda **_: _power(1)),
    **dict.fromkeys(
        ("burr", "fisk", "invweibull", "loglaplace", "lomax"), lambda c, **_: _power(c)
    ),
    **dict.fromkeys(
        ("betanbinom", "dpareto_lognorm", "invgamma", "kappa3"), lambda a, **_: _power(a)
    ),
    **dict.fromkeys(("betaprime", "pareto"), lambda b, **_: _power(b)),
    **dict.fromkeys(("f", "ncf"), lambda dfd, **_: _power(dfd / 2)),
    **dict.fromkeys(("exponweib", "weibull_min"), lambda c, **_: _weibull(c)),
    **dict.fromkeys(
        ("geom", "nbinom"), lambda p, **_: TailWeight(-math.log1p(-p)) if p < 1 else LIGHT
    ),
    "burr12": lambda c, d: _power(c * d),
    "fatiguelife": lambda c: TailWeight(0.5 / c / c),
    "genexpon": lambda a, b, c: TailWeight(a + b),
    "genextreme": lambda c: _extreme_value(-c),
    "gengamma": lambda a, c: _weibull(c) if c > 0 else _power(-a * c),
    "geninvgauss": lambda p, b: TailWeight(b / 2),
    "genpareto": lambda c: _extreme_value(c),
    "halfgennorm": lambda beta: _weibull(beta),
    "invgauss": lambda mu: TailWeight(0.5 / mu / mu),
    "kappa4": lambda h, k: _extreme_value(-k),
    "logser": lambda p: TailWeight(-math.log(p)),
    "mielke": lambda k, s: _power(s),
    "planck": lambda lambda_: TailWeight(lambda_),
    "rel_breitwigner": lambda rho: _power(3),
    "yulesimon": lambda alpha: _power(alpha),
    "zipf": lambda a: _power(a - 1),
}


class SciPyFamily(NamedTuple):
    name: str  # as in scipy.stats
    shapes: dict[str, Any]
    shift: float = 0.0
    scale: float = 1.0


def family_of(dist: Any) -> SciPyFamily | None:
    """Return the family of one of SciPy's own distributions, unless it has been transformed."""
    if not hasattr(dist, "kwds"):
        return _called(_expression(dist))
    return SciPyFamily(name, *parameters(dist)) if (name := family_name(dist)) else None


def known_tail(dist: Any) -> TailWeight | None:
    """Return the upper tail of an unbounded distribution, or None if no formula here gives it."""
    return _of_family(family_of(dist)) if hasattr(dist, "kwds") else _of_text(_expression(dist))


def _expression(dist: Any) -> ast.expr | None:
    text = stored_text(dist)
    return None if text.startswith("<") else ast.parse(text, mode="eval").body


def _called(node: ast.expr | None) -> SciPyFamily | None:
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.args:
        return SciPyFamily(old_name(node.func.id), named(node.keywords))
    return None


def _of_family(family: SciPyFamily | None) -> TailWeight | None:
    if family is None or family.name not in _FAMILIES:
        return None
    return _scaled(_FAMILIES[family.name](**family.shapes), family.scale)


def _scaled(tail: TailWeight | None, factor: float) -> TailWeight | None:
    return TailWeight(tail.rate / factor, tail.power) if tail and factor > 0 else None


def _of_text(node: ast.expr | None) -> TailWeight | None:
    """Return the tail of a distribution of the newer kind, from its text."""
    match node:
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub(), right=ast.Constant()):
            return _of_text(left)
        case ast.BinOp(left=ast.Constant(value=float(factor)), op=ast.Mult(), right=right):
            return _scaled(_of_text(right), factor)
        case ast.Call(func=ast.Name(id="truncate"), args=[inner]):
            return _of_text(inner)
        case ast.Call(
            func=ast.Name(id="abs" | "exp" as transform),
            args=[ast.Call(func=ast.Name(id="Normal" | "StandardNormal"))],
        ):
            return LIGHT if transform == "abs" else _LOGNORMAL
    return _of_family(_called(node))
