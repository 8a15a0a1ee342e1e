"""Choose the weather's regression model, and fit the light one, which needs no PyTorch.

A model maps a day's inputs to its 24 values. Inputs are indexed by day, hour and feature.
"""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Literal

import numpy as np

from flexoffer import InputError
from flexoffer.fields import Floats

ModelKind = Literal["light", "lstm"]
Weights = Mapping[str, Floats]

_RIDGE = 0.5


def resolve_kind(kind: ModelKind | Literal["auto"]) -> ModelKind:
    """The kind of model to train. `auto` is the LSTM if PyTorch is installed."""
    installed = find_spec("torch") is not None
    if kind == "lstm" and not installed:
        raise InputError(
            "the lstm model needs PyTorch: install the extra, as in pip install '.[lstm]', "
            "or choose the light model"
        )
    return "light" if kind == "light" or not installed else "lstm"


def _with_context(inputs: Floats) -> Floats:
    """Beside each hour's own inputs, their means over the day and over the hours before it."""
    so_far = np.cumsum(inputs, axis=1) / np.arange(1, 25)[:, None]
    whole = np.broadcast_to(so_far[:, -1:], inputs.shape)
    return np.concatenate([inputs, so_far, whole, np.ones_like(inputs[..., :1])], axis=2)


def fit_light(inputs: Floats, scale: Floats, target: Floats) -> Weights:
    """A ridge regression for each hour, of `target = scale * output`."""
    rows = (_with_context(inputs) * scale[..., None]).swapaxes(0, 1)
    normal = rows.swapaxes(1, 2) @ rows
    normal += (_RIDGE * np.mean(scale**2, axis=0) + 1e-9)[:, None, None] * np.eye(rows.shape[2])
    slopes = np.linalg.solve(normal, rows.swapaxes(1, 2) @ target.T[..., None])
    return {"ridge": np.asarray(slopes[..., 0], float)}


def predict_light(weights: Weights, inputs: Floats) -> Floats:
    return np.asarray(np.einsum("dhf,hf->dh", _with_context(inputs), weights["ridge"]))
