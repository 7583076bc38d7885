"""The log-likelihood as a function of the search vector, with exact first derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mortlib.core.arrays import Array, Floats
from mortlib.core.parameters import Parameters
from mortlib.evidence.source import Source

_STEP = 1e-30


class Local(NamedTuple):
    """The shape of a function to be maximised, near one point."""

    value: float
    gradient: Floats
    information: Floats
    """A positive semi-definite stand-in for minus the second derivatives."""


class Objective(Protocol):
    """A function that :func:`mortlib.inference.scoring.maximise` can climb."""

    @property
    def parameters(self) -> Parameters: ...

    def values(self, thetas: Floats) -> Floats:
        """The function at each row; ``-inf`` where a row is impossible."""

    def local(self, theta: Floats) -> Local:
        """The function and its derivatives at one point."""


@dataclass(frozen=True)
class Likelihood:
    """Rates and evidence, put together."""

    parameters: Parameters
    source: Source

    def predict(self, theta: Array) -> Array:
        """What the source predicts from a search vector, or a batch of them."""
        # With the batch running fastest in memory, NumPy's inner loops are long ones.
        return self.source.predict(self.parameters.rates(np.asfortranarray(theta)))

    def values(self, thetas: Floats) -> Floats:
        """The log-likelihood at each row."""
        with np.errstate(all="ignore"):
            values = self.source.loglik(self.predict(thetas))
        return np.where(np.isfinite(values), values, -np.inf)

    def local(self, theta: Floats) -> Local:
        """The log-likelihood, its gradient and the Fisher information."""
        with np.errstate(all="ignore"):
            stepped = self.predict(_stepped(theta))
            value, gradient = _parts(self.source.loglik(stepped))
        predicted, jacobian = _parts(stepped)
        weighted = jacobian * np.sqrt(self.source.weights(predicted))
        return Local(float(value), gradient, weighted @ weighted.T)

    def design_information(self, theta: Floats) -> Floats:
        """A matrix with the rank that the information has for any data of this design."""
        design = self.source.design
        predicted, jacobian = differentiate(Likelihood(self.parameters, design).predict, theta)
        return (jacobian * design.design_weights(predicted)) @ jacobian.T


def differentiate(function: Callable[[Array], Array], theta: Floats) -> tuple[Floats, Floats]:
    """A function's value, and its derivative by each element of ``theta`` on the first axis.

    The complex step, ``Im f(x + ih) / h``, subtracts nothing and so is exact to rounding.
    """
    with np.errstate(all="ignore"):
        return _parts(function(_stepped(theta)))


def _stepped(theta: Floats) -> Array:
    return theta + 1j * _STEP * np.eye(len(theta))


def _parts(stepped: Array) -> tuple[Floats, Floats]:
    return stepped[0].real, stepped.imag / _STEP
