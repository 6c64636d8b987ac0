"""Run the seeded property tests over many more cases than the suite does.

    python tests/long_run.py [--cases 20000] [--first-seed 1000] [NAME ...]

A case is one seed of one check. The exit status is 1 if any fails, and each failure is printed
with its seed.
"""

import argparse
import sys
import time
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor

import bound_cases
import float_cases
import qx
import scipy_cases
import tie_cases


def check_pool(seeds):
    """Yield, for each seed, a check of a SciPy law that was solved in another process."""
    cases = [scipy_cases.random_case(seed) for seed in seeds]
    with ProcessPoolExecutor(1) as pool:
        results = qx.sweep(qx.solve, [queue for queue, _ in cases], executor=pool)
    found = dict(zip(seeds, zip(results, cases, strict=True), strict=True))

    def check(seed):
        result, (queue, wait) = found[seed]
        assert abs(result.mean_wait - wait) <= result.error + 1e-9 * wait, queue

    return check


# Each check with its share of the cases, which is the smaller the dearer a case is.
CHECKS = {
    "ties-of-laws": (tie_cases.check_ties, 0.85),
    "ties-of-rules": (bound_cases.check_quantile_ties, 0.01),
    "ties-of-staffing": (bound_cases.check_staffing_ties, 0.01),
    "float-range": (float_cases.check_float_range, 0.045),
    "scipy-families": (scipy_cases.check_family, 0.03),
    "scipy-in-a-pool": (None, 0.005),
    "law-with-facts": (float_cases.check_witness, 0.02),
    "attained": (bound_cases.check_some_witness, 0.0275),
    "patience": (bound_cases.check_patience, 0.0025),
}


def failures_of(name, seeds):
    check, failures = CHECKS[name][0] or check_pool(seeds), 0
    for seed in seeds:
        try:
            check(seed)
        except Exception as error:
            failures += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"  {name}, seed {seed}, {place.name}:{place.lineno}: {error!r:.300}", flush=True)
    return failures


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(CHECKS))
    parser.add_argument("--cases", type=int, default=20_000, help="over all the checks")
    parser.add_argument("--first-seed", type=int, default=1000, help="the suite takes earlier ones")
    args = parser.parse_args()
    if unknown := set(args.names) - set(CHECKS):
        parser.error(f"no check is called {', '.join(sorted(unknown))}")
    warnings.simplefilter("error")
    cases = failures = 0
    for name in args.names or CHECKS:
        count, start = max(round(args.cases * CHECKS[name][1]), 1), time.process_time()
        failed = failures_of(name, range(args.first_seed, args.first_seed + count))
        print(
            f"{name}: {count} cases, {failed} failed, {time.process_time() - start:.0f} s",
            flush=True,
        )
        cases, failures = cases + count, failures + failed
    print(f"{cases} cases, {failures} failed")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
