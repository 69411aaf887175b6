"""What the first posterior of a process costs, and what the second is spared.

Libraries are imported inside functions, so that a new process pays only for what its side needs.
"""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.data import ADJUSTED, UNADJUSTED, like_paper
from benchmarks.lines import Line, clock, cost, speedup
from benchmarks.measure import in_new_process, in_turns, run_python, timed


def our_first_posterior() -> None:
    from benchmarks import ours

    ours.sample(UNADJUSTED, like_paper())


def their_first_posterior() -> None:
    from benchmarks import baselines

    data = like_paper()
    baselines.nuts(baselines.logistic(data["depression"], data["mercury"]))


def _with_empty_cache(start: Callable[..., object], work: object) -> None:
    with tempfile.TemporaryDirectory() as cache:
        start(work, PYTENSOR_FLAGS=f"base_compiledir={cache}", NUMBA_CACHE_DIR=cache)


def cold() -> Iterator[Line]:
    calls = [
        partial(_with_empty_cache, in_new_process, our_first_posterior),
        partial(_with_empty_cache, run_python, "import pymc, arviz"),
    ]
    first, imports = in_turns(calls, 3)
    yield cost("First posterior, empty cache, against importing PyMC and ArviZ", first, imports, 1.3)
    theirs = timed(partial(_with_empty_cache, in_new_process, their_first_posterior))[0]
    yield speedup("First posterior, empty cache, against hand-written PyMC", first, theirs, 3)


def second() -> Iterator[Line]:
    from bayes_lbc._bayes.density import _graph
    from benchmarks import ours

    ours.sample(ADJUSTED, like_paper())
    before, other = _graph.cache_info().misses, like_paper().sample(frac=0.9, random_state=0)
    seconds = timed(partial(ours.sample, ADJUSTED, other))[0]
    built = _graph.cache_info().misses - before
    yield Line(
        "A second data set of the same structure", clock(seconds), "", f"{built} graphs built", "0", not built
    )
