"""Estimate fish mortality from tags and telemetry.

The names exported here, and those of ``mortlib.datasets`` and ``mortlib.book``, are public.
Everything else is private.
"""

from mortlib import datasets
from mortlib.core.structures import Covariates, Effort, Seasons
from mortlib.data.histories import Histories
from mortlib.data.records import TagRecords
from mortlib.data.recoveries import Recoveries
from mortlib.data.times import TimesAtLarge
from mortlib.errors import (
    AssumptionWarning,
    BoundaryWarning,
    ConvergenceWarning,
    DataError,
    IdentifiabilityWarning,
    MortlibWarning,
    PriorWarning,
)
from mortlib.models.brownie import Brownie
from mortlib.models.chapman import chapman
from mortlib.models.fates import FateComparison, compare_fates
from mortlib.models.gulland import gulland
from mortlib.models.hoenig import Hoenig
from mortlib.models.jiang import Jiang
from mortlib.models.kaplan_meier import kaplan_meier
from mortlib.models.tanaka import tanaka
from mortlib.models.telemetry import Telemetry
from mortlib.readers.records import read_tag_records
from mortlib.readers.recoveries import read_recoveries
from mortlib.results.comparison import Comparison, compare
from mortlib.results.estimate import Estimate
from mortlib.results.fit import Fit
from mortlib.results.gof import GoodnessOfFit
from mortlib.results.posterior import Posterior
from mortlib.results.predictive import PredictiveCheck
from mortlib.results.result import Result

__version__ = "0.1.0"

__all__ = [
    "AssumptionWarning",
    "BoundaryWarning",
    "Brownie",
    "Comparison",
    "ConvergenceWarning",
    "Covariates",
    "DataError",
    "Effort",
    "Estimate",
    "FateComparison",
    "Fit",
    "GoodnessOfFit",
    "Histories",
    "Hoenig",
    "IdentifiabilityWarning",
    "Jiang",
    "MortlibWarning",
    "Posterior",
    "PredictiveCheck",
    "PriorWarning",
    "Recoveries",
    "Result",
    "Seasons",
    "TagRecords",
    "Telemetry",
    "TimesAtLarge",
    "chapman",
    "compare",
    "compare_fates",
    "datasets",
    "gulland",
    "kaplan_meier",
    "read_recoveries",
    "read_tag_records",
    "tanaka",
]
