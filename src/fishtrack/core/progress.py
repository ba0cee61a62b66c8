"""How a job tells its caller how far it is."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count, takewhile
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Progress(Protocol):
    def __call__(self, items: Iterable[Item], label: str, total: int | None) -> Iterable[Item]:
        """Pass the items on, showing how many have gone by."""
        ...


def show_nothing(items: Iterable[Item], label: str, total: int | None) -> Iterable[Item]:
    return items


@contextmanager
def follow_restarts(
    progress: Progress, label: str, total: int | None
) -> Iterator[Callable[[int, Item], Item]]:
    """One bar for work that may skip ahead or go back: `reach(index, item)` passes the item on."""
    reached, is_over = 0, False
    ticks = iter(progress(takewhile(lambda _: not is_over, count()), label, total))

    def reach(index: int, item: Item) -> Item:
        nonlocal reached
        while reached <= index:
            reached = next(ticks) + 1
        return item

    try:
        yield reach
    finally:
        is_over = True
        next(ticks, None)
