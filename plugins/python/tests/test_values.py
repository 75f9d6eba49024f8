import json
import os
import subprocess
import sys
from fractions import Fraction

import detune
import numpy as np
import pytest
from detune._setup import encode_metrics, encode_parameters
from detune._trial import to_float


class Tensor:
    """What matters of a torch tensor that requires a gradient."""

    def __init__(self, *values):
        self.values = values

    def item(self):
        if len(self.values) != 1:
            raise RuntimeError("a Tensor with 2 elements cannot be converted to Scalar")
        return self.values[0]

    def __float__(self):
        raise AssertionError("this would warn")


@pytest.mark.parametrize("value", [2, 2.0, Fraction(2), np.float16(2), np.uint8(2), np.array([[2.0]]), Tensor(2)])
def test_scalars_are_numbers(value):
    assert repr(to_float(value, "it")) == "2.0"


@pytest.mark.parametrize("value", ["2", b"2", np.str_("2"), None, [2], 2j, np.zeros(2), Tensor(1, 2)])
def test_other_values_are_refused(value):
    with pytest.raises(TypeError, match="metric 'loss' must be one number"):
        detune.Trial({}).set("loss", value)


def test_a_steps_number_is_checked():
    trial = detune.Trial({})
    trial.report(1, step=np.int64(0))
    with pytest.raises(ValueError, match="0 or more"):
        trial.report(1, step=-1)
    with pytest.raises(TypeError):
        trial.report(1, step=0.5)


def test_declared_values_may_be_arrays_and_ranges():
    text = encode_parameters({"b": {"values": np.array([1.0])}, "a": {"values": range(2)}})
    assert text == json.dumps([{"values": [1.0], "name": "b"}, {"values": [0, 1], "name": "a"}])


@pytest.mark.parametrize("parameters", [["x"], {"x": 1}, {"x": {"type": "int", "max": 3}}, {"x": {"values": [len]}}])
def test_faulty_parameters_are_refused(parameters):
    with pytest.raises((TypeError, ValueError), match="parameter"):
        encode_parameters(parameters)


@pytest.mark.parametrize("metric", ["loss", {"name": "loss"}, {"name": "loss", "goal": "minimize", "tkae": "best"}])
def test_faulty_metrics_are_refused(metric):
    with pytest.raises(ValueError, match="minimize or maximize"):
        encode_metrics(metric)


def test_every_worker_gets_a_share_of_the_cores():
    assert 1 == detune.Setup(workers=100_000).cores <= detune.Setup().cores <= os.cpu_count()


def test_started_by_hand_a_plugin_explains_itself():
    run = subprocess.run([sys.executable, "-c", "import detune; detune.serve(print)"], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (2, "")
    assert "detune run study.yaml" in run.stderr
