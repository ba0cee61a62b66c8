"""Needleman-Wunsch costs as a batched dynamic program in torch, on any device.

The cells of an anti-diagonal do not depend on each other, so one step does a whole anti-diagonal of
a whole block of pairs.
"""

import math

import torch

from fishtrack.core.arrays import Floats, Ints

_CPU_PAIRS_PER_THREAD = 2048  # a larger block falls out of the cache


@torch.inference_mode()
def fill_costs(
    costs: Floats,
    first: Ints,
    second: Ints,
    substitution: Floats,
    gap: float,
    is_symmetric: bool,
    device: str,
    memory_mb: float,
) -> None:
    """Fill (n, m) `costs` for (n, length) and (m, length) letters; if symmetric, the upper half."""
    length, letters = max(first.shape[1], second.shape[1]) + 1, len(substitution)
    numbers = memory_mb * 1e6 / 4 / length
    # Half for three diagonals and the looked-up costs, and half for the profile and its copy.
    pairs = numbers / 2 / 4
    if device == "cpu":
        pairs = min(pairs, _CPU_PAIRS_PER_THREAD * torch.get_num_threads())
    width = max(1, int(min(2 * math.sqrt(pairs), numbers / 4 / letters, len(second))))
    height = max(1, int(pairs // width))
    table = torch.as_tensor(substitution, device=device)
    rows, columns = (torch.as_tensor(each, device=device).long() for each in (first, second))
    for left in range(0, len(second), width):
        block = columns[left : left + width]
        profile = table[:, block.T].transpose(0, 1).contiguous()
        for top in range(0, min(left + width, len(first)) if is_symmetric else len(first), height):
            found = _align_block(rows[top : top + height], profile, gap)
            costs[top : top + height, left : left + width] = found.cpu().numpy()


def _align_block(sequences: torch.Tensor, profile: torch.Tensor, gap: float) -> torch.Tensor:
    """(n, m) costs of (n, length) letters against a (length, letters, m) profile."""
    (count, length), (other_length, letters, width) = sequences.shape, profile.shape
    # Cell (i, j) of diagonal d = i + j reads row (j - 1) * letters + its letter, of the profile.
    places = torch.arange(1, length + 1, device=profile.device)[:, None]
    lookups, flat = (sequences.T - (places + 1) * letters).contiguous(), profile.flatten(0, 1)
    older, old, new, matched = profile.new_zeros(4, length + 1, count * width).unbind()
    old[:2] = gap
    for diagonal in range(2, length + other_length + 1):
        low, high = max(1, diagonal - other_length), min(length, diagonal - 1) + 1
        cells, match = new[low:high], matched[low:high]
        wanted = (lookups[low - 1 : high - 1] + diagonal * letters).view(-1)
        torch.index_select(flat, 0, wanted, out=match.view(-1, width))
        torch.minimum(old[low - 1 : high - 1], old[low:high], out=cells).add_(gap)
        torch.minimum(cells, match.add_(older[low - 1 : high - 1]), out=cells)
        if diagonal <= other_length:
            new[0] = diagonal * gap
        if diagonal <= length:
            new[diagonal] = diagonal * gap
        older, old, new = old, new, older
    return old[length].view(count, width)
