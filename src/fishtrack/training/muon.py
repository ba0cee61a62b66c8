"""The Muon optimiser, for networks of convolutions."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import torch

# Of the Newton-Schulz step X <- (a + b G + c G G) X, where G = X X'.
_A, _B, _C = 3.4445, -4.775, 2.0315
_ROUNDS = 5


class Muon(torch.optim.Optimizer):
    """Muon (Jordan et al., 2024) for convolutions: momentum, made orthogonal for each layer.

    Torch's own takes only matrices. Steps are scaled to the size of AdamW's, so one learning rate
    serves the vectors and thin layers too, which take AdamW's step.
    """

    def __init__(self, params: Iterable[Any], lr: float, weight_decay: float) -> None:
        super().__init__(params, {"lr": lr, "weight_decay": weight_decay})

    def step(self, closure: Callable[[], float] | None = None) -> Any:
        loss = closure() if closure else None
        with torch.no_grad():
            for group in self.param_groups:
                for alike in _sort_by_shape(group["params"]):
                    directions = self._find_directions(alike)
                    for parameter, direction in zip(alike, directions, strict=True):
                        if group["weight_decay"]:
                            parameter.mul_(1 - group["lr"] * group["weight_decay"])
                        parameter.sub_(direction, alpha=group["lr"])
        return loss

    def _find_directions(self, alike: list[Any]) -> Iterable[torch.Tensor]:
        """For parameters of one shape, whose small matrices are multiplied in one call."""
        pairs = [(parameter.grad, self.state[parameter]) for parameter in alike]
        for gradient, state in pairs:
            if not state:
                zeros = torch.zeros_like(gradient)
                state.update(step=0, mean=zeros, square=zeros.clone())
            state["step"] += 1
            state["mean"].lerp_(gradient, 0.1)
        shape = alike[0].shape
        if len(shape) < 2 or min(shape[0], shape[1:].numel()) < 16:
            return [_find_adam_direction(gradient, state) for gradient, state in pairs]
        # Columns may come in any order, and channels last is how the filters lie in memory.
        ahead = [gradient.lerp(state["mean"], 0.9).movedim(1, -1) for gradient, state in pairs]
        matrices = torch.stack(ahead).flatten(2)
        directions = 0.2 * max(matrices.shape[1:]) ** 0.5 * _orthogonalise(matrices)
        return directions.unflatten(2, ahead[0].shape[1:]).movedim(-1, 2)


def _sort_by_shape(parameters: Iterable[torch.Tensor]) -> Iterable[list[torch.Tensor]]:
    """Those that have a gradient."""
    by_shape = defaultdict(list)
    for parameter in parameters:
        if parameter.grad is not None:
            by_shape[parameter.shape].append(parameter)
    return by_shape.values()


def _find_adam_direction(gradient: torch.Tensor, state: dict[str, Any]) -> torch.Tensor:
    square = state["square"].lerp_(gradient * gradient, 0.01) / (1 - 0.99 ** state["step"])
    return state["mean"] / (1 - 0.9 ** state["step"]) / (square.sqrt() + 1e-8)


def _orthogonalise(matrices: torch.Tensor) -> torch.Tensor:
    """Push all singular values of (count, rows, columns) near 1, by Newton-Schulz steps."""
    rows, columns = matrices.shape[1:]
    if rows > columns:
        return _orthogonalise(matrices.mT).mT
    matrices = matrices / (torch.linalg.matrix_norm(matrices, keepdim=True) + 1e-12)
    if columns < 2 * rows:
        for _ in range(_ROUNDS):
            matrices = _compute_factor(matrices @ matrices.mT) @ matrices
        return matrices
    # A step's factor also gives the next G, so a wide matrix is multiplied twice and not ten times.
    gram = matrices @ matrices.mT
    product = factor = _compute_factor(gram)
    for _ in range(_ROUNDS - 1):
        gram = factor @ gram @ factor
        factor = _compute_factor(gram)
        product = factor @ product
    return product @ matrices


def _compute_factor(gram: torch.Tensor) -> torch.Tensor:
    factor = torch.baddbmm(gram, gram, gram, beta=_B, alpha=_C)
    factor.diagonal(dim1=1, dim2=2).add_(_A)
    return factor
