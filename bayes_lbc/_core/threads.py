"""Use of several cores, in ways that never change a result."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_controller = cache(ThreadpoolController)


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread: our products are small, and its threads would reorder their sums."""
    with _controller().limit(limits=1, user_api="blas"):
        yield


def thread_count() -> int:
    """Return the cores at hand, or fewer if ``OMP_NUM_THREADS`` says so, as it does in joblib's workers."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    # Beyond a few threads, NumPy calls mostly wait for the interpreter's lock.
    return max(1, min(cores, 4, int(asked) if asked.isdigit() else cores))


def in_threads(work: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
    """Map NumPy work over tasks, keeping their order."""
    tasks = list(tasks)
    workers = min(thread_count(), len(tasks))
    with serial_blas():
        if workers <= 1:
            return [work(task) for task in tasks]
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(work, tasks))
