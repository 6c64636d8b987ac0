"""Seeded random laws that are hard on moment problems, and the true facts of a law."""

import math

import numpy as np

import qx


def awkward_atoms(rng):
    """Return a few atoms: plain, nearly equal, or with far ones of tiny mass. Any unit of time."""
    count = rng.integers(1, 8)
    values, masses = rng.exponential(size=count), rng.dirichlet(np.ones(count))
    kind = rng.integers(5)
    if kind == 0:
        values = 1 + values * 10 ** rng.uniform(-7, -1)
    elif kind == 1:
        far = 10 ** rng.uniform(1, 7, rng.integers(1, 3))
        values, masses = np.append(values, far), np.append(masses, far ** -rng.uniform(1, 5))
    elif kind == 2:
        masses = 10 ** rng.uniform(-12, 0, count)
    if count > 1 and rng.random() < 0.3:
        values[0] = 0
    return qx.Discrete(values * 10 ** rng.uniform(-9, 2), masses / masses.sum())


def as_phases(atoms):
    return qx.Hyperexponential(means=atoms.values, probabilities=atoms.probabilities)


def moment_facts(law, count):
    """Return the arguments of a Partial with a law's first moments, as a user would type them."""
    facts = {"mean": law.mean, "scv": law.scv if count > 1 else None}
    return facts | {"higher_moments": [law.moment(k) for k in range(3, count + 1)]}


def support_facts(law, rng):
    """Return a true shape and, at random, no cap, the tightest or a looser one."""
    slack = rng.choice([math.inf, 1, 1 + 10 ** rng.uniform(-3, 2)])
    if isinstance(law, qx.Hyperexponential):
        return {"completely_monotone": True, "maximum_phase_mean": slack * law.means.max()}
    return {"maximum": slack * law.maximum}


def transform_point(law, rng):
    """Return an s of either sign at which the transform is finite."""
    if rng.random() < 0.6:
        return 10 ** rng.uniform(-5, 1.5) / law.mean
    if isinstance(law, qx.Hyperexponential):
        return -rng.uniform(1e-4, 0.95) / law.means.max()
    return -(10 ** rng.uniform(-4, 1)) / law.maximum


def mad(law):
    return 2 * float(law.stop_loss(np.array([law.mean]))[0])
