"""Use of several cores, in ways that never change a result."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_holders: list[Any] = []


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread: our products are small, and its threads would reorder their sums."""
    with _lock:
        _holders.append(_holders[0] if _holders else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:  # The limit is the process's, so only the last of several callers may lift it.
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()


def thread_count() -> int:
    """Return the cores at hand, or fewer if ``OMP_NUM_THREADS`` says so, as it does in joblib's workers."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    # Beyond a few threads, NumPy calls mostly wait for the interpreter's lock.
    return max(1, min(cores, 4, int(asked) if asked.isdigit() else cores))


def in_threads(work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
    """Map NumPy work over tasks, keeping their order, the collector of warnings and ``np.errstate``."""
    tasks = list(tasks)
    workers = min(thread_count(), len(tasks))
    with serial_blas():
        if workers <= 1:
            return [work(task) for task in tasks]
        context = copy_context()
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(lambda task: context.copy().run(work, task), tasks))
