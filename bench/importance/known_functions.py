"""Functions whose parameters have a known order of importance."""

from __future__ import annotations

from typing import Any, NamedTuple


class Function(NamedTuple):
    parameters: dict[str, dict[str, Any]]
    # An expression in awk, which starts far more quickly than Python.
    loss: str
    # The parameters that matter, from the most to the least. Those in one string have no clear order.
    # Main effects and total effects give the same order, so neither kind of method is favoured.
    order: list[str]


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


BOWL = "8 * (x5 - 0.4)^2 + 4 * (x1 - 0.4)^2 + 2 * (x6 - 0.4)^2 + (x3 - 0.4)^2"
FRIEDMAN = "10 * sin(3.14159265 * x0 * x1) + 20 * (x2 - 0.5)^2 + 10 * x3 + 5 * x4"
SOBOL_G = " * ".join(f"(sqrt((4 * x{i} - 2)^2) + {a}) / {1 + a}" for i, a in [(4, 0), (2, 1), (0, 4.5)])
OPTIMIZER = '0.25 * (optimizer == "sgd") + 0.1 * (optimizer == "rmsprop")'
LOSS = f"0.15 * (log(lr) / log(10) + 2.7)^2 + {OPTIMIZER} - 0.035 * layers"

FUNCTIONS = {
    "bowl": Function(units(8), BOWL, ["x5", "x1", "x6", "x3"]),
    "friedman": Function(units(10), FRIEDMAN, ["x0 x1 x3", "x2 x4"]),
    "sobol-g": Function(units(6), SOBOL_G, ["x4", "x2", "x0"]),
    "cliff": Function(units(6), "x3 > 0.8 ? 1 : 0.4 * x1 + 0.2 * x2", ["x3", "x1", "x2"]),
    "training": Function(TRAINING, LOSS, ["lr", "optimizer", "layers"]),
    "conditional": Function(
        TRAINING, '3 * (optimizer == "sgd") * (momentum - 0.42) + 0.08 * layers', ["momentum", "optimizer layers"]
    ),
    "diverged": Function(TRAINING, f'ENVIRON["DETUNE_TRIAL"] == 7 ? 1e7 : {LOSS}', ["lr", "optimizer", "layers"]),
}
