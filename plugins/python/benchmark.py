"""Time a trial in a Python plugin beside the same trial in a script that starts anew. Run by `make bench-plugin`."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Each defines train(c), after whatever it has to import and load.
MODELS = {
    "nothing": "def train(c):\n    return c\n",
    "scikit-learn SVM": """
from sklearn.datasets import load_digits
from sklearn.svm import SVC

x, y = load_digits(return_X_y=True)

def train(c):
    return SVC(C=c).fit(x[:1400], y[:1400]).score(x[1400:], y[1400:])
""",
}

ENDINGS = {
    "plugin": "import detune\ndetune.serve(lambda trial: train(trial.params['c']))\n",
    "command": "import sys\nprint('score:', train(float(sys.argv[1].split('=')[1])))\n",
}


def milliseconds_per_trial(model: str, kind: str, trials: int) -> float:
    """Time a whole `detune run`, so the plugin's one start counts too."""
    study = {
        "name": "benchmark",
        "metric": {"name": "score", "goal": "maximize"},
        "trials": trials,
        "seed": 1,
        "algorithm": "random",
        "objective": {kind: [sys.executable, "train.py"]},
        "parameters": {"c": {"type": "float", "min": 1, "max": 100, "log": True}},
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "train.py").write_text(MODELS[model] + ENDINGS[kind])
        Path(folder, "study.yaml").write_text(json.dumps(study))
        start = time.perf_counter()
        run = subprocess.run(["detune", "run", "study.yaml", "--db", "d.db"], cwd=folder, capture_output=True)
        if run.returncode:
            sys.exit(run.stderr.decode())
        return (time.perf_counter() - start) * 1000 / trials


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=50)
    trials = parser.parse_args().trials
    print("| a trial trains | plugin | script started anew | ratio |\n|---|---|---|---|")
    for model in MODELS:
        plugin, command = (milliseconds_per_trial(model, kind, trials) for kind in ("plugin", "command"))
        print(f"| {model} | {plugin:.0f} ms | {command:.0f} ms | {command / plugin:.1f} |", flush=True)


if __name__ == "__main__":
    main()
