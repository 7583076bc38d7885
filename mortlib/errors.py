"""The error and the warnings that mortlib raises."""

import sys
import warnings
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parent)


class DataError(ValueError):
    """The input cannot be right. The message says what, where, and what to do."""


class MortlibWarning(UserWarning):
    """Base of every warning about a doubtful result."""


class AssumptionWarning(MortlibWarning):
    """The data hold something that the method assumes away, or too little for it."""


class BoundaryWarning(MortlibWarning):
    """An estimate is at the edge of its possible range."""


class ConvergenceWarning(MortlibWarning):
    """A search or a sampler stopped before it found its answer."""


class IdentifiabilityWarning(MortlibWarning):
    """The data cannot tell some parameters apart."""


class PriorWarning(MortlibWarning):
    """A posterior rests on a default prior, or the data contradict a prior."""


def warn(warning: MortlibWarning) -> None:
    """Issue a warning that points at the user's line, however deep in mortlib it arose."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
