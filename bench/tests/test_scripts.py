"""Runs the scripts and the real binary on a made-up grid."""

import gzip
import itertools
import json
import shutil
import subprocess
import sys
from pathlib import Path

import binary
import pytest
import tasks

DETUNE = shutil.which("detune")


@pytest.fixture
def data(tmp_path):
    folder = tmp_path / "data" / "bowl"
    folder.mkdir(parents=True)
    params = [{"name": name, "values": list(range(12))} for name in "abc"]
    (folder / "space.json").write_text(json.dumps({"direction": "minimize", "params": params}))
    with gzip.open(folder / "round.csv.gz", "wt") as file:
        print("a,b,c,y0", file=file)
        for cell in itertools.product(range(12), repeat=3):
            print(*cell, sum((x - 4) ** 2 for x in cell), sep=",", file=file)
    return folder.parent


def script(name, *args):
    command = [sys.executable, Path(tasks.__file__).with_name(name), "--detune", DETUNE, *args]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def on_bowl(data):
    return "--data", data, "--results", data / "results", "--tasks", "bowl/round", "--seeds", "2"


def cells(output, label):
    row = next(line for line in output.splitlines() if line.startswith(f"| {label} "))
    return [cell.strip() for cell in row.split("|")[2:-1]]


def test_compare_shows_stored_peers_and_runs_nothing_twice(data):
    stored = {"optimum": 0, "random": {"25": 8}, "peers": {"Optuna 5.0 TPE": {"25": [5, 7]}}}
    (data / "baselines.json").write_text(json.dumps({"bowl/round": stored}))
    args = *on_bowl(data), "--budgets", "25", "--chart", data / "chart.svg"
    first, second = script("compare.py", *args), script("compare.py", *args)
    ours, theirs = cells(first.stdout, "bowl/round")
    assert theirs == "0.750" and float(ours) < 0.75
    assert "2 to run" in first.stderr and "to run" not in second.stderr
    assert second.stdout == first.stdout
    assert "Optuna 5.0 TPE" in (data / "chart.svg").read_text()


def test_warm_start_reaches_the_cold_result(data):
    assert cells(script("warm.py", *on_bowl(data)).stdout, "all")[1] == "100%"


def test_overhead_gives_both_ratios(tmp_path):
    output = script("overhead.py", "--folder", tmp_path, "--repeats", "1", "--trials", "3", "4", "5").stdout
    assert output.count("times less than Optuna") == output.count("times that at 4") == 2


def test_only_complete_trials_count_under_pruning(data):
    class Descent(tasks.Grid):
        steps = 6

        def values(self, batch, step=6):
            return super().values(batch) + 1 / step

    bests = binary.pruned(Path(DETUNE), {}, 4, Descent(data / "bowl", "round"), 0)
    assert len(bests) == 4 and bests == sorted(bests, reverse=True)
    assert [best % 1 for best in bests] == pytest.approx([1 / 6] * 4)
