"""Time for each trial with a trivial command and 10 parameters, against Optuna's TPE on SQLite."""

from __future__ import annotations

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, Callable

import optuna_peers
import runs
import stats

SPACE = {f"x{i}": {"type": "float", "min": 0, "max": 1, "log": False} for i in range(10)}
# The loss depends on the parameters, so that the models have something to fit.
PROGRAM = 'BEGIN { for (i = 1; i < ARGC; i++) { split(ARGV[i], a, "="); s += (a[2] - i / 11) ^ 2 }; print "loss=" s }'
COMMAND = ["awk", "--", PROGRAM]
# Seconds and peak megabytes, given the number of trials, the seed and an empty folder.
Contender = Callable[[int, int, Path], tuple[float, float]]


def run_command(params: dict[str, Any]) -> float:
    output = subprocess.check_output([*COMMAND, *(f"--{name}={value}" for name, value in params.items())], text=True)
    return float(output.removeprefix("loss="))


def command_alone(trials: int, _seed: int, _folder: Path) -> tuple[float, float]:
    start = time.perf_counter()
    for _ in range(trials):
        run_command(dict.fromkeys(SPACE, 0.5))
    return time.perf_counter() - start, 0


def optuna_seconds(trials: int, seed: int, folder: Path) -> float:
    """Importing Optuna and creating its database are not counted."""
    study = optuna_peers.new_study("TPESampler", seed, storage=f"sqlite:///{folder}/optuna.db")
    start = time.perf_counter()
    study.optimize(lambda trial: run_command(optuna_peers.suggest(SPACE, trial)), trials)
    return time.perf_counter() - start


def optuna(trials: int, seed: int, folder: Path) -> tuple[float, float]:
    # A child's peak memory starts from its parent's, so this process must stay small.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(optuna_seconds, trials, seed, folder).result(), 0


def detune(path: Path, screen: bool, trials: int, seed: int, folder: Path) -> tuple[float, float]:
    """The whole process is counted, from start to exit."""
    study = {
        "metric": {"name": "loss", "goal": "minimize"},
        "objective": {"command": COMMAND},
        "parameters": SPACE,
        "algorithm": {"name": "arde", "screen": screen},
        "trials": trials,
        "seed": seed,
    }
    (folder / "overhead.json").write_text(json.dumps(study))
    with open(folder / "log", "w") as log:
        start = time.perf_counter()
        process = subprocess.Popen([path, "run", "overhead.json", "--db", "db"], cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"detune failed: {(folder / 'log').read_text()[-500:]}")
    done = subprocess.check_output([path, "trials", "--format", "csv", "--db", "db"], cwd=folder).count(b",complete,")
    if done != trials:
        raise SystemExit(f"only {done} of {trials} trials completed")
    return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def measure(cases: dict[tuple[str, int], Contender], repeats: int, where: Path) -> dict[tuple[str, int], list[Any]]:
    """Milliseconds for each trial, and megabytes. The cases take turns, so that a slow spell hits them alike."""
    samples: dict[tuple[str, int], list[Any]] = {case: [] for case in cases}
    for seed in range(repeats):
        for (label, trials), contender in cases.items():
            with tempfile.TemporaryDirectory(dir=where) as folder:
                seconds, megabytes = contender(trials, seed, Path(folder))
            samples[label, trials].append((1000 * seconds / trials, megabytes))
    return samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--detune", type=runs.existing, required=True, help="the binary")
    parser.add_argument("--folder", type=runs.existing, default=".", help="on the disk that commits should go to")
    parser.add_argument("--repeats", type=runs.positive, default=3)
    parser.add_argument(
        "--trials", type=runs.positive, nargs=3, default=[200, 500, 5000], metavar=("PEER", "FEW", "MANY")
    )
    args = parser.parse_args()
    short, few, many = args.trials
    peer = ("Optuna TPE on SQLite", short)
    ours = {"detune": partial(detune, args.detune, True), "detune, screen: false": partial(detune, args.detune, False)}
    cases: dict[tuple[str, int], Contender] = {("the command alone", short): command_alone, peer: optuna}
    cases.update({(label, trials): contender for trials in args.trials for label, contender in ours.items()})

    samples = measure(cases, args.repeats, args.folder)
    typical = {case: median(ms for ms, _ in values) for case, values in samples.items()}
    rows = []
    for (label, trials), values in samples.items():
        ms, times, peak = typical[label, trials], [ms for ms, _ in values], max(mb for _, mb in values)
        ratio = ""
        if label in ours and trials == short:
            ratio = f"{typical[peer] / ms:.1f} times less than Optuna"
        elif label in ours and trials == many:
            ratio = f"{ms / typical[label, few]:.2f} times that at {few}"
        spread = f"{stats.Estimate(ms, min(times), max(times)):.2f}"
        rows.append([label, trials, spread, ratio, f"{peak:.0f}" if peak else ""])
    header = ["tuner", "trials", "ms for each trial", "ratio", "peak MB"]
    stats.print_table(f"Median and range of {args.repeats} runs", header, rows)


if __name__ == "__main__":
    main()
