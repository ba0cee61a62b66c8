"""How a job tells its caller how far it is."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Progress(Protocol):
    def __call__(self, items: Iterable[Item], label: str, total: int | None) -> Iterable[Item]:
        """Pass the items on, showing how many have gone by."""
        ...


def show_nothing(items: Iterable[Item], label: str, total: int | None) -> Iterable[Item]:
    return items
