"""Functions whose parameters have a known order of importance.

Run as a script, it is the objective of the function that its first argument names.
"""

from __future__ import annotations

import json
import math
import os
import sys
from typing import Any, Callable, NamedTuple

Params = dict[str, Any]


class Function(NamedTuple):
    parameters: dict[str, dict[str, Any]]
    value: Callable[[Params], float]
    # The parameters that matter, from the most to the least. Those in one string have no clear order.
    # Main effects and total effects give the same order, so neither kind of method is favoured.
    order: list[str]
    # The trial that diverges, whatever its parameters.
    diverged: int | None = None


def units(count: int) -> dict[str, dict[str, Any]]:
    return {f"x{i}": {"type": "float", "min": 0, "max": 1} for i in range(count)}


TRAINING: dict[str, dict[str, Any]] = {
    "batch": {"type": "ordinal", "values": [16, 32, 64, 128]},
    "layers": {"type": "int", "min": 1, "max": 5},
    "lr": {"type": "float", "min": 1e-5, "max": 0.1, "log": True},
    "optimizer": {"type": "categorical", "values": ["adam", "sgd", "rmsprop"]},
    "momentum": {"type": "float", "min": 0, "max": 1, "when": {"optimizer": ["sgd"]}},
    "decay": {"type": "float", "min": 1e-6, "max": 0.01, "log": True},
    "augment": {"type": "bool"},
}


def training(p: Params) -> float:
    optimizer = {"adam": 0, "sgd": 0.25, "rmsprop": 0.1}[p["optimizer"]]
    return float(0.15 * (math.log10(p["lr"]) + 2.7) ** 2 + optimizer - 0.035 * p["layers"])


def conditional(p: Params) -> float:
    return float(3 * (p.get("momentum", 0.5) - 0.5) + 0.08 * p["layers"])


def bowl(p: Params) -> float:
    return float(sum(weight * (p[f"x{i}"] - 0.4) ** 2 for i, weight in [(5, 8), (1, 4), (6, 2), (3, 1)]))


def friedman(p: Params) -> float:
    return float(10 * math.sin(math.pi * p["x0"] * p["x1"]) + 20 * (p["x2"] - 0.5) ** 2 + 10 * p["x3"] + 5 * p["x4"])


def sobol_g(p: Params) -> float:
    return float(math.prod((abs(4 * p[f"x{i}"] - 2) + a) / (1 + a) for i, a in [(4, 0), (2, 1), (0, 4.5)]))


def cliff(p: Params) -> float:
    return 1.0 if p["x3"] > 0.8 else float(0.4 * p["x1"] + 0.2 * p["x2"])


FUNCTIONS = {
    "bowl": Function(units(8), bowl, ["x5", "x1", "x6", "x3"]),
    "friedman": Function(units(10), friedman, ["x0 x1 x3", "x2 x4"]),
    "sobol-g": Function(units(6), sobol_g, ["x4", "x2", "x0"]),
    "cliff": Function(units(6), cliff, ["x3", "x1", "x2"]),
    "training": Function(TRAINING, training, ["lr", "optimizer", "layers"]),
    "conditional": Function(TRAINING, conditional, ["momentum", "optimizer layers"]),
    "diverged": Function(TRAINING, training, ["lr", "optimizer", "layers"], diverged=7),
}

if __name__ == "__main__":
    function = FUNCTIONS[sys.argv[1]]
    diverges = int(os.environ["DETUNE_TRIAL"]) == function.diverged
    print("loss:", 1e7 if diverges else function.value(json.loads(os.environ["DETUNE_PARAMS"])))
