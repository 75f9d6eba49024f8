"""Write an objective for the detune hyperparameter tuner as a long-lived plugin."""

from ._link import Cancelled, Pruned
from ._serve import serve
from ._setup import Setup
from ._trial import Trial

__all__ = ["Cancelled", "Pruned", "Setup", "Trial", "serve"]
