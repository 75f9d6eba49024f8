"""Times JADE in `detune bench` against scipy's differential_evolution, on equal terms."""

import argparse
import json
import subprocess
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import differential_evolution

DIM, BOUND, POPULATION, EVALUATIONS = 30, 100.0, 100, 150_000
GENERATIONS = EVALUATIONS // POPULATION - 1  # the first population is evaluated too


def run_detune(binary: str) -> float:
    """Runs one whole process, start-up included, and returns the final error."""
    flags = (
        f"--algorithm jade --function sphere --dim {DIM} --population {POPULATION} "
        f"--generations {GENERATIONS} --runs 1 --format json"
    )
    command = [binary, "bench", *flags.split()]
    (result,) = json.loads(subprocess.check_output(command))
    if result["evaluations"] != EVALUATIONS:
        raise SystemExit(f"detune made {result['evaluations']} evaluations")
    return float(result["mean"])


def run_scipy(vectorized: bool) -> float:
    """Runs in this process, so scipy is not charged for its import."""
    evaluations = 0

    def sphere(x: NDArray[np.float64]) -> NDArray[np.float64]:
        nonlocal evaluations
        evaluations += x.size // DIM
        return np.einsum("ij,ij->j", x, x) if vectorized else x @ x

    result = differential_evolution(
        sphere,
        [(-BOUND, BOUND)] * DIM,
        init=np.random.default_rng(1).uniform(-BOUND, BOUND, (POPULATION, DIM)),
        maxiter=GENERATIONS,
        tol=0,
        atol=-1,  # never stop early
        polish=False,
        rng=1,
        vectorized=vectorized,
        updating="deferred" if vectorized else "immediate",
    )
    if evaluations != EVALUATIONS:
        raise SystemExit(f"scipy made {evaluations} evaluations")
    return float(result.fun)


def best_time(run: Callable[[], float], repeats: int) -> tuple[float, float]:
    """Returns the least wall-clock time, and the final error."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        error = run()
        timings.append((time.perf_counter() - start, error))
    return min(timings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detune", help="the detune binary")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    ours, error = best_time(partial(run_detune, args.detune), args.repeats)
    print(f"{'detune, jade':18} {ours:6.3f} s  error {error:.1e}")
    for name, vectorized in ("scipy, default", False), ("scipy, vectorized", True):
        theirs, error = best_time(partial(run_scipy, vectorized), args.repeats)
        ratio = f"{theirs / ours:.1f} times as long"
        print(f"{name:18} {theirs:6.3f} s  error {error:.1e}  {ratio}")


if __name__ == "__main__":
    main()
