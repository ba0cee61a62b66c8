"""The Muon optimiser, for networks of convolutions."""

from collections.abc import Callable, Iterable
from typing import Any

import torch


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
                for parameter in group["params"]:
                    if parameter.grad is not None:
                        direction = _find_direction(parameter.grad, self.state[parameter])
                        parameter.mul_(1 - group["lr"] * group["weight_decay"])
                        parameter.sub_(direction, alpha=group["lr"])
        return loss


def _find_direction(gradient: torch.Tensor, state: dict[str, Any]) -> torch.Tensor:
    if not state:
        state.update(step=0, mean=torch.zeros_like(gradient), square=torch.zeros_like(gradient))
    state["step"] += 1
    mean = state["mean"].lerp_(gradient, 0.1)
    if gradient.ndim > 1 and min(len(gradient), gradient[0].numel()) >= 16:
        matrix = gradient.lerp(mean, 0.9).flatten(1)
        return (0.2 * max(matrix.shape) ** 0.5 * _orthogonalise(matrix)).view(gradient.shape)
    square = state["square"].lerp_(gradient * gradient, 0.01) / (1 - 0.99 ** state["step"])
    return mean / (1 - 0.9 ** state["step"]) / (square.sqrt() + 1e-8)


def _orthogonalise(matrix: torch.Tensor) -> torch.Tensor:
    """Push all singular values near 1, by five Newton-Schulz steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalise(matrix.T).T.contiguous()
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        polynomial = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        matrix = torch.addmm(matrix, polynomial, matrix, beta=3.4445)
    return matrix
