"""Spreading replicates over local processes or a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from numbers import Integral
from typing import Any

from bayes_lbc._errors import InputError
from bayes_lbc.study._replicate import run_replicate

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 600
# Enough to keep a cluster busy, and few enough that a long study does not fill the scheduler's memory.
_QUEUED, _QUEUED_PER_THREAD = 1000, 4


def require_workers(n_jobs: Any, scheduler: Any) -> None:
    """Refuse what cannot work, before anything is written."""
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs= must be a number of processes, or -1 for one to a core, not {n_jobs!r}.")
    if scheduler is None:
        return
    if n_jobs != -1:
        raise InputError(
            "n_jobs= counts local processes, and a Dask cluster has its own. Pass one or the other."
        )
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler= needs Dask. Install it with: pip install 'bayes-lbc[dask]'") from None
    if not isinstance(scheduler, str | Client) or scheduler == "":
        raise InputError(f"scheduler= takes a Dask scheduler's address or a Client, not {scheduler!r:.80}.")


def run_all(
    tasks: Iterable[tuple[Any, ...]], n_jobs: int, scheduler: Any, collect: Callable[[bytes], None]
) -> None:
    """Call ``run_replicate`` with each task, and hand over each answer as it arrives."""
    if scheduler is None:
        _run_locally(tasks, int(n_jobs), collect)
    else:
        with _client(scheduler) as client:
            _run_on_cluster(iter(tasks), client, collect)


def _run_locally(tasks: Iterable[tuple[Any, ...]], n_jobs: int, collect: Callable[[bytes], None]) -> None:
    from joblib import Parallel, delayed, parallel_config

    with parallel_config(backend="loky", inner_max_num_threads=1):
        parallel = Parallel(n_jobs, return_as="generator_unordered")
        answers = parallel(delayed(run_replicate)(*task) for task in tasks)
        try:
            for answer in answers:
                collect(answer)
        except BaseException as error:
            # joblib stops its workers and raises it again. Closing would also warn of the cancelled tasks.
            answers.throw(error)
            raise


def _run_on_cluster(tasks: Iterator[tuple[Any, ...]], client: Any, collect: Callable[[bytes], None]) -> None:
    from distributed import as_completed

    pending, finished = set(), as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for task in islice(tasks, count):
            future = client.submit(run_replicate, *task, pure=False)
            pending.add(future)
            finished.add(future)

    try:
        submit(max(_QUEUED, _QUEUED_PER_THREAD * sum(client.nthreads().values())))
        for future in finished:
            collect(future.result())
            pending.remove(future)
            submit(1)
    finally:
        if pending and client.status == "running":
            client.cancel(list(pending))


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    """Yield a client of a cluster that has a worker. A user's own client is left open."""
    from distributed import Client

    with ExitStack() as stack:
        client = scheduler
        try:
            if isinstance(scheduler, str):
                client = stack.enter_context(
                    Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                )
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {scheduler!r}: {error}") from None
        if client.status != "running":
            raise InputError(f"The Dask client is {client.status}. Pass one that is connected.")
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"No worker joined the Dask cluster in {_WORKER_SECONDS} seconds.") from None
        yield client
