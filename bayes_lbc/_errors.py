"""The error and the warnings that users meet."""

import inspect
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class InputError(ValueError):
    """A refusal of the user's input. The message names the cause and the way out."""


class LBCWarning(UserWarning):
    """The base of every warning of this library."""


class LamOnBoundWarning(LBCWarning):
    """The estimate of λ lies on one of its bounds. The flag is ``"lam_on_bound"``."""


class ShapeUnidentifiedWarning(LBCWarning):
    """The data say little about λ. The flag is ``"shape_unidentified"``."""


class SeparationWarning(LBCWarning):
    """A term predicts some outcomes perfectly. The flag is ``"separation"``."""


class OverdispersionWarning(LBCWarning):
    """Grouped counts scatter more than binomially. The flag is ``"overdispersed"``."""


class ConvergenceWarning(LBCWarning):
    """The optimiser or the sampler fell short. The flag is ``"not_converged"``."""


class PriorConflictWarning(LBCWarning):
    """A prior moves the shape or the effect well away from the data. The flag is ``"prior_conflict"``."""


class MisfitWarning(LBCWarning):
    """The data bend in a way that the Box-Cox curve cannot follow. The flag is ``"misfit"``."""


class SparseLevelsWarning(LBCWarning):
    """A factor has so few people to a level that effects are exaggerated. The flag is ``"sparse_levels"``."""


class DataWarning(LBCWarning):
    """The data were accepted, but something in them needs a look."""


class ApproximationWarning(LBCWarning):
    """A number rests on an approximation that is doubtful here."""


class WithheldWarning(LBCWarning):
    """A number is NaN because it would mislead. The message gives the reason."""


def warn(message: str, category: type[LBCWarning]) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
