"""Names for the arrays that likelihoods are written against.

A likelihood takes the array library as an argument, ``xp``, and uses only what NumPy and
PyTensor share. Leading axes are a batch of parameter values. Values may be complex, because
derivatives come from a complex step, so a likelihood never takes ``abs`` or ``max`` of a rate.
"""

from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = Any
"""An array of whichever library ``xp`` is."""

Namespace: TypeAlias = ModuleType
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def real(values: Array) -> Array:
    """Values without their complex step, for use in a comparison."""
    return values.real if isinstance(values, np.ndarray | np.generic) else values
