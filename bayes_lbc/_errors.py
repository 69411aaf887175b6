"""The error and the warnings that users meet."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from bayes_lbc._console import printable

_PACKAGE = str(Path(__file__).parent)
_collected: ContextVar[list["LBCWarning"] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """A refusal of the user's input. The message names the cause and the way out."""

    def __str__(self) -> str:
        return printable(super().__str__())


class LBCWarning(UserWarning):
    """The base of every warning of this library."""


class LamOnBoundWarning(LBCWarning):
    """The estimate of λ lies on one of its bounds. The flag is ``"lam_on_bound"``."""


class ShapeUnidentifiedWarning(LBCWarning):
    """The data say little about λ. The flag is ``"shape_unidentified"``."""


class SeparationWarning(LBCWarning):
    """A term predicts some outcomes perfectly. The flag is ``"separation"``."""


class OverdispersionWarning(LBCWarning):
    """Counts scatter more than the binomial or the Poisson allows. The flag is ``"overdispersed"``."""


class ConvergenceWarning(LBCWarning):
    """The optimiser or the sampler fell short. The flag is ``"not_converged"``."""


class PriorConflictWarning(LBCWarning):
    """A prior moves the shape or the effect well away from the data. The flag is ``"prior_conflict"``."""


class SparseLevelsWarning(LBCWarning):
    """A factor has so few people to a level that effects are exaggerated. The flag is ``"sparse_levels"``."""


class ProportionalHazardsWarning(LBCWarning):
    """An exposure's hazard ratio changes over follow-up. The flag is ``"nonproportional"``."""


class SdOnBoundWarning(LBCWarning):
    """A random intercept's standard deviation is estimated at 0. The flag is ``"sd_on_bound"``."""


class ExposureModelWarning(LBCWarning):
    """The log of a censored or mismeasured exposure is not normal. The flag is ``"exposure_model"``."""


class DataWarning(LBCWarning):
    """The data were accepted, but something in them needs a look."""


class ApproximationWarning(LBCWarning):
    """A number rests on an approximation that is doubtful here."""


class MisfitWarning(ApproximationWarning):
    """The data bend in a way that the Box-Cox curve cannot follow. The flag is ``"misfit"``."""


class WithheldWarning(LBCWarning):
    """A number is NaN because it would mislead. The message gives the reason."""


def warn(message: str, category: type[LBCWarning]) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    if (collected := _collected.get()) is not None:
        collected.append(category(message))
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), category, stacklevel=level)


@contextmanager
def collecting() -> Iterator[list[LBCWarning]]:
    """Yield a list that takes this thread's calls of `warn` in place of the console.

    Unlike ``warnings.catch_warnings``, it leaves the filters alone, which all threads share.
    """
    collected: list[LBCWarning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
