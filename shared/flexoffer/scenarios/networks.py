"""The LSTM for irradiance and the BiLSTM for temperature. Only this module imports PyTorch."""

import numpy as np
import torch
from torch import nn

from flexoffer.fields import Floats
from flexoffer.progress import Track
from flexoffer.scenarios.learners import Weights

_CELLS, _LAYERS, _BATCH_DAYS, _RATE = 32, 2, 64, 0.01


class _Network(nn.Module):
    def __init__(self, features: int, bidirectional: bool) -> None:
        super().__init__()
        self.lstm = nn.LSTM(
            features, _CELLS, _LAYERS, batch_first=True, bidirectional=bidirectional
        )
        self.head = nn.Linear(_CELLS * (1 + bidirectional) + features, 1)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        output: torch.Tensor = self.head(torch.cat([self.lstm(inputs)[0], inputs], dim=2))
        return output[..., 0]


def fit_network(
    inputs: Floats, scale: Floats, target: Floats, bidirectional: bool, epochs: int, track: Track
) -> Weights:
    """Train a network. Every seventh week is held out, and the epoch best on those is kept."""
    x, factor, y = (torch.tensor(each, dtype=torch.float32) for each in (inputs, scale, target))
    held, rng = np.arange(len(x)) // 7 % 7 == 3, np.random.default_rng(0)
    network, days = _Network(x.shape[2], bidirectional), np.flatnonzero(~held)
    # Not from PyTorch's own generator, which another thread may be using.
    start = {n: rng.uniform(-1, 1, p.shape) / _CELLS**0.5 for n, p in network.named_parameters()}
    network.load_state_dict({name: torch.tensor(values) for name, values in start.items()})
    batches = -(-len(days) // _BATCH_DAYS)
    optimiser = torch.optim.AdamW(network.parameters(), _RATE, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, epochs * batches)

    def loss(chosen: torch.Tensor) -> torch.Tensor:
        return nn.functional.mse_loss(factor[chosen] * network(x[chosen]), y[chosen])

    least, best = np.inf, start
    for _ in track(range(epochs), f"Training the {'BiLSTM' if bidirectional else 'LSTM'}"):
        for batch in np.array_split(rng.permutation(days), batches):
            optimiser.zero_grad()
            torch.autograd.backward(loss(torch.tensor(batch)))
            optimiser.step()
            schedule.step()
        with torch.no_grad():
            if (error := float(loss(torch.tensor(held)))) < least:
                least = error
                best = {n: p.numpy().astype(float) for n, p in network.state_dict().items()}
    return best


def predict_network(weights: Weights, inputs: Floats, bidirectional: bool) -> Floats:
    network = _Network(inputs.shape[2], bidirectional)
    network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    with torch.no_grad():
        return np.asarray(network(torch.tensor(inputs, dtype=torch.float32)).numpy(), float)
