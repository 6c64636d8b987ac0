"""Random SciPy laws of both kinds, against Pollaczek and Khinchine with SciPy's own moments."""

import functools
import math
import pickle

import numpy as np
from scipy import stats

import qx

# The range of each shape, within which SciPy's mean and variance are finite and accurate.
CONTINUOUS = {
    "beta": {"a": (0.3, 8), "b": (0.3, 8)},
    "betaprime": {"a": (0.5, 5), "b": (2.2, 9)},
    "burr12": {"c": (1.5, 5), "d": (1.5, 5)},
    "chi": {"df": (0.5, 9)},
    "f": {"dfn": (1, 20), "dfd": (4.5, 30)},
    "fatiguelife": {"c": (0.1, 3)},
    "fisk": {"c": (2.2, 9)},
    "foldnorm": {"c": (0.1, 9)},
    "gamma": {"a": (0.2, 50)},
    "genpareto": {"c": (0.01, 0.45)},
    "halfnorm": {},
    "invgamma": {"a": (2.2, 20)},
    "invgauss": {"mu": (0.05, 5)},
    "lognorm": {"s": (0.01, 3)},
    "loguniform": {"a": (1e-3, 0.5), "b": (1, 1e3)},
    "lomax": {"c": (2.1, 300)},
    "nakagami": {"nu": (0.3, 20)},
    "pareto": {"b": (2.1, 600)},
    "rayleigh": {},
    "triang": {"c": (0.05, 0.95)},
    "weibull_min": {"c": (0.3, 20)},
}
DISCRETE = {"poisson": {"mu": (0.1, 900)}, "geom": {"p": (0.05, 0.9)}, "logser": {"p": (0.1, 0.9)}}


@functools.cache
def new_style(name):
    return stats.make_distribution(getattr(stats, name))


def random_law(rng, converted):
    """Return a distribution, its mean and its variance."""

    def spread(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    def family(table):
        name = str(rng.choice(list(table)))
        return name, {shape: spread(*ends) for shape, ends in table[name].items()}

    scale, kind = spread(1e-6, 1e6), rng.integers(8)
    shift = scale * rng.random() * rng.integers(2)
    if kind == 0:
        name, shapes = family(DISCRETE)
        frozen = dist = getattr(stats, name)(**shapes, loc=rng.random())
    elif kind == 1:
        counts = np.append(rng.integers(0, 4, rng.integers(1, 60)), 1)
        bins = np.cumsum(rng.exponential(size=counts.size + 1))
        frozen = dist = stats.rv_histogram((counts, bins), density=False)(shift, scale)
    elif kind == 2:
        near, far, weight = spread(0.1, 10), spread(10, 1e6), spread(1e-10, 0.5)
        parts = [new_style("expon")() * near, stats.truncate(stats.Normal(mu=far, sigma=1), lb=0)]
        mean = (1 - weight) * near + weight * far
        second = (1 - weight) * 2 * near**2 + weight * (far**2 + 1)
        return stats.Mixture(parts, weights=[1 - weight, weight]), mean, second - mean**2
    elif kind == 3:
        mu, sigma = spread(0.1, 5), spread(0.1, 2)
        normal = stats.Normal(mu=mu, sigma=sigma)
        dist, frozen = [
            (stats.abs(normal), stats.foldnorm(mu / sigma, scale=sigma)),
            (stats.exp(normal), stats.lognorm(sigma, scale=math.exp(mu))),
            (stats.truncate(normal, lb=0), stats.truncnorm(-mu / sigma, math.inf, mu, sigma)),
        ][rng.integers(3)]
    else:
        name, shapes = family(CONTINUOUS if kind < 6 else {n: CONTINUOUS[n] for n in converted})
        frozen = getattr(stats, name)(**shapes, loc=shift, scale=scale)
        dist = frozen if kind < 6 else new_style(name)(**shapes) * scale + shift
    return dist, float(frozen.mean()), float(frozen.var())


def random_case(seed):
    """Return an M/G/1 queue and its mean wait."""
    rng = np.random.default_rng(seed)
    # SciPy takes half a second to convert a family, so the first seeds make do with two.
    converted = CONTINUOUS if seed >= 200 else ("weibull_min", "pareto")
    (dist, mean, variance), rho = random_law(rng, converted), rng.uniform(0.05, 0.95)
    wait = rho / (1 - rho) * (variance + mean**2) / (2 * mean)
    return qx.Queue(qx.Exponential(mean=mean / rho), dist), wait


def check_family(seed):
    queue, wait = random_case(seed)
    for model in (queue, pickle.loads(pickle.dumps(queue))):
        found = qx.solve(model)
        # SciPy's formulas have errors of their own.
        assert abs(found.mean_wait - wait) <= found.error + 1e-9 * wait, (queue, wait)
        assert found.error < 1e-6 * wait, queue
