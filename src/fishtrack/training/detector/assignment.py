"""Which anchors learn which box: ultralytics' rule, worked out only where an anchor is in a box."""

from typing import Any

import numpy as np
import torch

from fishtrack.core.arrays import Floats, Ints


def make_criterion(network: Any) -> Any:
    """The network's own loss, with a quicker assigner on a CPU if it has the usual one."""
    criterion = network.init_criterion()
    assigner: Any = getattr(criterion, "assigner", None)
    is_usual = assigner and assigner.num_classes == 1 and assigner.topk2 == assigner.topk
    if is_usual and criterion.device.type == "cpu":
        criterion.assigner = SparseAssigner(assigner)
    return criterion


class SparseAssigner:
    """Stands in for a `TaskAlignedAssigner` of one class, and gives the same loss.

    That one fills tables of every box by every anchor, of which a shoal leaves 99% empty.
    """

    def __init__(self, dense: Any) -> None:
        self._dense = dense

    def __call__(
        self,
        scores: torch.Tensor,
        predicted: torch.Tensor,
        anchors: torch.Tensor,
        labels: torch.Tensor,
        truth: torch.Tensor,
        is_real: torch.Tensor,
    ) -> tuple[torch.Tensor, ...]:
        """Each anchor's label, box, score, whether it has a box, and the box's number.

        `scores` and `predicted` are (pictures, anchors, 1 or 4), `anchors` is (anchors, 2), and
        the rest are (pictures, boxes, 1 or 4). Boxes are corners in pixels.
        """
        rule = self._dense
        owners, numbers = is_real[..., 0].nonzero(as_tuple=True)
        boxes = truth[owners, numbers]
        box, anchor = _pair_up(boxes.numpy(), anchors.float().numpy(), rule.stride_val)
        picture = owners.numpy()[box]
        overlap = rule.iou_calculation(boxes[box], predicted[picture, anchor])
        fit = (scores[picture, anchor, 0] ** rule.alpha * overlap**rule.beta).numpy()
        overlap, place = overlap.numpy(), picture * len(anchors) + anchor

        is_claim = (_rank_within(box, fit) < rule.topk) & (fit > 0)
        claims = np.bincount(place[is_claim], minlength=scores.numel())[place]
        # An anchor that several boxes claim goes to the box that its prediction overlaps most.
        is_kept = np.where(claims > 1, _rank_within(place, overlap) == 0, is_claim)
        box, place, fit, overlap = box[is_kept], place[is_kept], fit[is_kept], overlap[is_kept]
        wanted = fit * _find_highest(box, overlap) / (_find_highest(box, fit) + rule.eps)

        def spread(values: torch.Tensor) -> torch.Tensor:
            everywhere = values.new_zeros(scores.numel(), *values.shape[1:])
            everywhere[place] = values
            return everywhere.unflatten(0, scores.shape[:2])

        return (
            labels.new_zeros(scores.shape[:2], dtype=torch.long),
            spread(boxes[box]),
            spread(torch.from_numpy(wanted)[:, None]),
            spread(torch.ones(len(box), dtype=torch.bool)),
            spread(numbers[box]),
        )


def _pair_up(boxes: Floats, anchors: Floats, least_side: float) -> tuple[Ints, Ints]:
    """The numbers of a box and of an anchor in it. Small boxes are grown, so that each has some."""
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    reach = np.maximum(boxes[:, 2:] - boxes[:, :2], least_side) / 2
    (left, top), (right, bottom) = (centres - reach).T[..., None], (centres + reach).T[..., None]
    x, y = np.ascontiguousarray(anchors.T)
    is_inside = (x > left) & (x < right) & (y > top) & (y < bottom)
    return np.divmod(np.flatnonzero(is_inside), len(anchors))


def _rank_within(groups: Ints, values: Floats) -> Ints:
    """0 for the highest value of each group, 1 for the next, and so on."""
    order, ranks = np.lexsort((-values, groups)), np.empty_like(groups)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _find_highest(groups: Ints, values: Floats) -> Floats:
    """For each value, none of them negative, the highest of its group."""
    highest = np.zeros(groups.max(initial=0) + 1, values.dtype)
    np.maximum.at(highest, groups, values)
    return highest[groups]
