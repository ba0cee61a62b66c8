"""Which sequences train, which validate and which test."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from fishtrack.core.errors import InputError

log = logging.getLogger(__name__)

_WORDS = {
    "train": ("train", "training"),
    "val": ("val", "valid", "validation"),
    "test": ("test", "testing"),
}
_VALIDATION_SHARE = 1 / 8


def assign_splits(
    root: Path, names: Sequence[str], chosen: Mapping[str, Sequence[str] | None], test_share: float
) -> dict[str, list[str]]:
    """The names in `train`, `val` and `test`. A name is a path below `root`.

    The user's lists in `chosen` come first, then words such as "train" in a name. What is left
    trains, except that its last `test_share` tests and its last eighth validates, if nothing does.
    """
    splits = {split: list(chosen.get(split) or ()) for split in _WORDS}
    listed = [name for members in splits.values() for name in members]
    if unknown := [name for name in listed if name not in names]:
        raise InputError(root, f"has no sequence {unknown[0]!r}, only {', '.join(names)}")
    if shared := set(splits["train"]) & {*splits["val"], *splits["test"]}:
        raise InputError(root, f"{min(shared)!r} cannot both train and be scored")

    for name in names:
        split = (len(names) > 1 and find_split_word(name)) or "train"
        if split == "val" and chosen.get("val") == []:  # nothing is to be kept aside
            split = "train"
        if name not in listed and chosen.get(split) is None:
            splits[split].append(name)
    for split, share in (("test", test_share), ("val", _VALIDATION_SHARE)):
        free = chosen.get("train") is None and chosen.get(split) is None
        if free and not splits[split] and share and not (split == "test" and splits["val"]):
            train = splits["train"]
            kept = max(1, len(train) - max(1, round(share * len(train))))
            splits["train"], splits[split] = train[:kept], train[kept:]
    if not splits["train"]:
        raise InputError(root, "has nothing to train on; name the sequences in data.train")
    return splits


def find_split_word(name: str) -> str | None:
    """The split that a name such as `train/seq1` or `carp-val` speaks of first."""
    for word in re.findall(r"[a-z]+", name.lower()):
        for split, spellings in _WORDS.items():
            if word in spellings:
                return split
    return None
