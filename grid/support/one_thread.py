"""A limit of one BLAS thread, which makes results reproducible: rounding depends on the thread count."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit every loaded BLAS library to one thread within the block."""
    controller = _thread_controller(with_scipy="scipy.linalg" in sys.modules)
    with controller.limit(limits=1, user_api="blas"):
        yield


@cache
def _thread_controller(with_scipy: bool) -> ThreadpoolController:
    """A controller of the BLAS libraries loaded so far.

    `with_scipy` is only a cache key: SciPy is imported late, and brings a BLAS of its own.
    """
    return ThreadpoolController()
