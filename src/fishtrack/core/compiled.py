"""Numba, with the options that all of our kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel) -> Kernel:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return njit(cache=True, nogil=True, error_model="numpy")(kernel)
