"""Spreading replicates over local processes or a Dask cluster, through joblib."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from numbers import Integral
from typing import Any

from bayes_lbc._errors import InputError
from bayes_lbc.study._replicate import run_replicate

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 600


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
    from joblib import Parallel, delayed, parallel_config

    with ExitStack() as stack:
        if scheduler is None:
            backend = {"backend": "loky", "inner_max_num_threads": 1}
        else:
            backend = {"backend": _dask_backend(stack.enter_context(_client(scheduler)))}
        stack.enter_context(parallel_config(**backend))
        parallel = Parallel(int(n_jobs), return_as="generator_unordered")
        answers = parallel(delayed(run_replicate)(*task) for task in tasks)
        try:
            for answer in answers:
                collect(answer)
        finally:
            # Closing stops the workers at once. joblib would warn of the tasks that this cancels.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                answers.close()


def _dask_backend(client: Any) -> Any:
    from joblib._dask import DaskDistributedBackend

    class Remote(DaskDistributedBackend):
        def effective_n_jobs(self, n_jobs: int) -> int:
            # Told of a single worker, joblib would do the work in this process instead.
            return max(2, super().effective_n_jobs(n_jobs))

    return Remote(client=client)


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
