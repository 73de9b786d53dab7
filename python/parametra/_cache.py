"""Keeps what was unpickled, so that a worker compiles a product once however many tasks bring it."""

import os
import threading
from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import ParamSpec, TypeVar, cast

_KEPT = 32

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_lock = threading.RLock()


def _renew_lock() -> None:
    """A thread that held the lock does not live on in a forked child."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def once_per_process(make: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """`lru_cache` alone would let two threads both make the first result."""
    cached = lru_cache(_KEPT)(make)

    @wraps(make)
    def locked(*arguments: Hashable) -> Result:
        with _lock:
            return cached(*arguments)

    return cast("Callable[Arguments, Result]", locked)
