"""Seeded cases for facts at the ends of the float range, and for finding a law with given facts."""

import dataclasses
import math
import warnings

import numpy as np

import qx
from qx._partial import admits_closely, law_with
from random_facts import awkward_law
from random_laws import mad, support_facts, transform_point


def many_facts(law, rng):
    """Return facts of every kind. They often leave next to no other law."""
    facts = support_facts(law, rng) | ({"mad": mad(law)} if rng.random() < 0.4 else {})
    levels = rng.choice([0.001, 0.1, 0.5, 0.9, 0.99], rng.choice([0, 0, 1, 3]), replace=False)
    return qx.Partial.of(
        law,
        moments=int(rng.choice([1, 1, 2, 3, 4, 6])),
        laplace_at=[transform_point(law, rng) for _ in range(rng.choice([0, 0, 1, 2, 3]))],
        fractional_at=rng.choice(
            [0.1, 0.5, 1.1, 1.5, 2.5], rng.choice([0, 0, 1, 2]), replace=False
        ),
        quantiles={float(p): law.quantile(p) for p in levels},
        **facts,
    )


def check_witness(seed):
    """A law is found for true facts, also when they are typed in and their own law is unknown."""
    rng = np.random.default_rng(seed)
    read = many_facts(awkward_law(rng, phases=seed % 4 == 0).scaled(10 ** rng.uniform(-9, 9)), rng)
    for facts in (read, dataclasses.replace(read)):
        found = law_with(facts)
        assert found is not None, facts
        assert admits_closely(facts, found)


def check_float_range(seed):
    """In any unit and at any transform argument, facts are refused or their range holds the law."""
    rng = np.random.default_rng(seed)
    shift = rng.choice([0, rng.uniform(0, 3)])  # a law far from 0 has the smallest transform
    atoms = qx.Discrete(shift + rng.exponential(size=4), rng.dirichlet(np.ones(4)))
    unit = 10 ** (rng.uniform(-30, 30) if rng.random() < 0.8 else rng.uniform(-300, 300))
    law = atoms.scaled(unit / atoms.mean)
    sizes = [10 ** rng.uniform(-120, 120), rng.uniform(550, 800) * unit / law.minimum]
    sizes += [-(10 ** rng.uniform(-120, 0)), -rng.uniform(300, 720) * unit / law.maximum]
    of_gaps, rho = rng.random() < 0.5, rng.uniform(0.3, 0.9)
    measure = [qx.MeanWait(), qx.DecayRate(), qx.WaitTail(unit), qx.ResponseQuantile(0.9)][seed % 4]
    try:
        facts = qx.Partial.of(
            law,
            moments=int(rng.choice([1, 2, 2, 3, 10])),
            laplace_at=[float(size) / unit for size in rng.choice(sizes, rng.integers(1, 3))],
            maximum=rng.choice([math.inf, 2 * law.maximum]),
        )
        other = qx.Exponential(mean=unit * rho if of_gaps else unit / rho)
        stated, known = (qx.Queue(*[x, other][:: 1 if of_gaps else -1]) for x in (facts, law))
    except qx.InfeasibleError as refusal:
        raise AssertionError(f"true facts were refused: {refusal}") from refusal
    except ValueError:
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = qx.bounds(stated, measure, refine=False)
        truth = qx.bounds(known, measure, refine=False).proved
    assert result.proved.low <= truth.high, (stated, measure, result.proved, truth)
    assert truth.low <= result.proved.high, (stated, measure, result.proved, truth)
    assert result.attained is not None, (stated, measure)
    return True
