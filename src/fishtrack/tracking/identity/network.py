"""Looks by the light appearance network, trained on this video's own portraits."""

import time

import numpy as np
import torch

from fishtrack.core.arrays import Bools, Floats, Image, Ints
from fishtrack.io.shipped import find_shipped
from fishtrack.tracking.appearance.networks import LightStackNet, load_stacknet, to_input

_PAIRS_PER_STEP = 48
_PASSES = 25
_STEPS_PER_SECOND = 10  # on one slow core; counting steps, unlike the clock, is repeatable
_TEMPERATURE = 0.15


def embed_by_network(
    portraits: Image, stretches: Ints, times: Floats, may_learn: Bools, budget_s: float
) -> Floats:
    """(m, 64) unit vectors. Two portraits of a stretch attract; stretches seen together repel."""
    network, _ = load_stacknet(find_shipped("checkpoints") / "appearance.pt")
    assert isinstance(network, LightStackNet)
    pictures, sampler = torch.from_numpy(portraits), _Sampler(stretches, times, may_learn)
    enough = _PASSES * may_learn.sum() / (2 * _PAIRS_PER_STEP)
    steps = max(10, int(min(enough, _STEPS_PER_SECOND * budget_s)))
    optimizer = torch.optim.AdamW(network.train().parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 4e-3, total_steps=steps, pct_start=0.15
    )
    noise, deadline = torch.Generator().manual_seed(0), time.monotonic() + 2 * budget_s
    with torch.enable_grad():
        for _ in range(steps):
            if time.monotonic() > deadline:
                break
            pairs, comparable = sampler.draw()
            first, second = network.embed(_vary(to_input(pictures[pairs.ravel()]), noise)).chunk(2)
            logits = (first @ second.T / _TEMPERATURE).masked_fill(
                ~torch.from_numpy(comparable), -1e4
            )
            loss = -(logits.log_softmax(0) + logits.log_softmax(1)).diagonal().mean()
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
            schedule.step()
    network.eval()
    with torch.inference_mode():
        return torch.cat([network.embed(to_input(batch)) for batch in pictures.split(256)]).numpy()


class _Sampler:
    """Draws the stretches that are in sight at a few random moments."""

    def __init__(self, stretches: Ints, times: Floats, may_learn: Bools) -> None:
        usable = np.flatnonzero(may_learn)
        self._order, self._moments = (
            usable[np.argsort(stretches[usable], kind="stable")],
            times[usable],
        )
        _, self._starts, self._counts = np.unique(
            stretches[self._order], return_index=True, return_counts=True
        )
        self._from = times[self._order[self._starts]]
        self._until = times[self._order[self._starts + self._counts - 1]]
        self._random = np.random.default_rng(0)

    def draw(self) -> tuple[Ints, Bools]:
        """(2, pairs) portraits, and (pairs, pairs) which are partners or surely other fish."""
        chosen = np.empty(0, int)
        while len(chosen) < _PAIRS_PER_STEP:
            moment = self._random.choice(self._moments)
            in_sight = np.flatnonzero((self._from <= moment) & (moment <= self._until))
            chosen = np.r_[chosen, self._random.permutation(in_sight)][:_PAIRS_PER_STEP]
        picks = self._starts[chosen] + self._random.integers(
            self._counts[chosen], size=(2, len(chosen))
        )
        overlaps = self._from[chosen][:, None] <= self._until[chosen]
        different = overlaps & overlaps.T & (chosen[:, None] != chosen)
        return self._order[picks], different | np.eye(len(chosen), dtype=bool)


def _vary(pictures: torch.Tensor, noise: torch.Generator) -> torch.Tensor:
    """Change the light of each portrait, so that where a fish swims does not tell who it is."""
    gain, offset = 0.08 * torch.randn(2, len(pictures), 1, 1, 1, generator=noise)
    return pictures * (1 + gain) + offset
