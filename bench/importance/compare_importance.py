"""Compares detune's parameter importance with Optuna's, on the same trials."""

from __future__ import annotations

import argparse
import itertools
import json
import statistics
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any

import optuna
from known_functions import FUNCTIONS, Function

Shares = dict[str, float]


def run_detune(detune: str, name: str, algorithm: str, trials: int, seed: int) -> tuple[list[Any], Shares]:
    study = {
        "metric": {"name": "loss", "goal": "minimize"},
        "trials": trials,
        "seed": seed,
        "algorithm": algorithm,
        "objective": {"command": ["awk", f'END {{ print "loss:", ({FUNCTIONS[name].loss}) }}'], "args": "hydra"},
        "parameters": FUNCTIONS[name].parameters,
    }
    with tempfile.TemporaryDirectory() as folder:

        def call(*args: str) -> str:
            command = [detune, *args, "--db", "detune.db"]
            return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout

        Path(folder, "known.json").write_text(json.dumps(study))
        call("run", "known.json", "--quiet")
        return json.loads(call("trials", "--format", "json")), json.loads(call("importance", "--format", "json"))


def distribution(spec: dict[str, Any]) -> Any:
    if spec["type"] == "float":
        return optuna.distributions.FloatDistribution(spec["min"], spec["max"], log=spec.get("log", False))
    if spec["type"] == "int":
        return optuna.distributions.IntDistribution(spec["min"], spec["max"])
    return optuna.distributions.CategoricalDistribution(spec.get("values", [False, True]))


def run_optuna(function: Function, trials: list[Any]) -> list[Shares]:
    study = optuna.create_study()
    for trial in trials:
        distributions = {name: distribution(function.parameters[name]) for name in trial["params"]}
        study.add_trial(optuna.create_trial(params=trial["params"], distributions=distributions, value=trial["value"]))
    evaluators = [optuna.importance.FanovaImportanceEvaluator(seed=0), optuna.importance.PedAnovaImportanceEvaluator()]
    return [optuna.importance.get_param_importances(study, evaluator=evaluator) for evaluator in evaluators]


def score(function: Function, shares: Shares) -> tuple[float, float]:
    """Returns the part of the ordered pairs that are the right way round, and the share of the idle parameters."""
    tiers = [tier.split() for tier in function.order]
    idle = [name for name in function.parameters if not any(name in tier for tier in tiers)]
    pairs = [
        pair for above, below in itertools.combinations([*tiers, idle], 2) for pair in itertools.product(above, below)
    ]
    right = sum(shares.get(more, 0) > shares.get(less, 0) for more, less in pairs) / len(pairs)
    return right, sum(shares.get(name, 0) for name in idle)


def print_row(label: str, runs: list[list[tuple[float, float]]]) -> None:
    cells = [" / ".join(f"{statistics.fmean(figures):.0%}" for figures in zip(*method)) for method in zip(*runs)]
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--detune", required=True, type=Path)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    print("Pairs in the right order / share given to idle parameters\n")
    print("| trials by | function | detune | Optuna fANOVA | Optuna PED-ANOVA |\n|---|---|---|---|---|")
    for algorithm in ["random", "arde"]:
        runs = []
        for name, function in FUNCTIONS.items():
            for seed in range(args.seeds):
                trials, shares = run_detune(str(args.detune.resolve()), name, algorithm, args.trials, seed)
                runs.append([score(function, each) for each in [shares, *run_optuna(function, trials)]])
            print_row(f"{algorithm} | {name}", runs[-args.seeds :])
        print_row(f"{algorithm} | mean", runs)


if __name__ == "__main__":
    main()
