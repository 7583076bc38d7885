"""What a source of evidence must provide. Fitting, simulation and checks need nothing else."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from mortlib.core.arrays import Array, Floats, Namespace
from mortlib.core.parameters import Rates


class Pearson(NamedTuple):
    """A chi-square statistic, and the number of independent cells behind it."""

    chi2: float
    cells: int


class Source(ABC):
    """Data, and the way they depend on the rates."""

    @abstractmethod
    def predict(self, rates: Rates, xp: Namespace = np) -> Array:
        """The vector, usually of probabilities, through which the data depend on the rates."""

    @abstractmethod
    def loglik(self, predicted: Array, xp: Namespace = np) -> Array:
        """The log-likelihood of the data, without constants."""

    @abstractmethod
    def weights(self, predicted: Floats) -> Floats:
        """The information that these data hold on each predicted value."""

    @abstractmethod
    def design_weights(self, predicted: Floats) -> Floats:
        """Weights that are positive wherever a study of this design could hold information."""

    @property
    @abstractmethod
    def sample_size(self) -> int:
        """The n of AICc."""

    @abstractmethod
    def same_data(self, other: "Source") -> bool:
        """Whether two likelihoods are of the same observations, and so can be compared."""

    @abstractmethod
    def simulate(self, rates: Rates, rng: np.random.Generator) -> Self:
        """The same design with new data."""

    @abstractmethod
    def residuals(self, rates: Rates) -> pd.DataFrame:
        """Columns: cohort, fate, period, observed, expected, residual."""

    @abstractmethod
    def pearson(self, rates: Rates) -> Pearson:
        """The chi-square statistic, with sparse cells pooled."""

    @abstractmethod
    def deviance(self, rates: Rates) -> float:
        """The measure of misfit that the bootstrap compares with simulated studies."""


def count_weights(counts: Floats, totals: Floats, probabilities: Floats) -> Floats:
    """Fisher information on the cell probabilities of multinomial counts, ``total / p``.

    It is capped in empty cells, where it would grow without limit as ``p`` nears 0 and so keep
    a search from ever reaching the boundary.
    """
    floor = np.where(counts > 0, 1e-100, 0.01)
    return np.asarray(totals**2 / np.maximum(totals * probabilities, floor))
