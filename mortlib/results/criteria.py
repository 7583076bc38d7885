"""Information criteria (Burnham and Anderson 2002, as given in Nelson et al. 2015)."""

from numbers import Real

import numpy as np

from mortlib.core.arrays import Floats
from mortlib.errors import DataError


def aic(loglik: float, K: int) -> float:
    """Akaike's information criterion."""
    return -2 * loglik + 2 * K


def aicc(loglik: float, K: int, n: int) -> float:
    """AIC corrected for a small sample; infinite when the sample is too small to judge by."""
    return aic(loglik, K) + (2 * K * (K + 1) / (n - K - 1) if n > K + 1 else np.inf)


def inflation(c_hat: object) -> float:
    """The factor for variances. Below 1 it would claim more than the counts can hold."""
    if not isinstance(c_hat, Real) or not 0 <= float(c_hat) < np.inf:
        raise DataError(
            f"c_hat must be a positive number, not {c_hat!r}. "
            "Use fit.gof(bootstrap=500).c_hat from the most general model."
        )
    return max(float(c_hat), 1.0)


def akaike_weights(delta: Floats) -> Floats:
    """Each model's share of the support, from its distance behind the best."""
    support = np.exp(-delta / 2)
    return np.asarray(support / support.sum())
