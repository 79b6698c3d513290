"""Linear algebra rounds by its number of threads. Held to one, it gives the same digits whoever calls."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@contextmanager
def one_thread() -> Iterator[None]:
    with _libraries(with_scipy="scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
        yield


@cache
def _libraries(with_scipy: bool) -> ThreadpoolController:
    """Those that are loaded. SciPy brings one of its own, and is imported only when needed."""
    return ThreadpoolController()
