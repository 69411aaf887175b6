"""The progress bar of long runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bayes_lbc._console import printable


@contextmanager
def progress_bar(label: str, total: float, show: bool = True) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error, and yield the function that advances it."""
    if not show:
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task(printable(label), total=total)
        yield lambda amount: bar.advance(task, amount)
