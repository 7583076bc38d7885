"""The parametric bootstrap: simulate from a fit, and fit again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mortlib.core.arrays import Floats
from mortlib.errors import ConvergenceWarning, warn
from mortlib.evidence.source import Source
from mortlib.inference.scoring import maximise
from mortlib.inference.solution import Solution


def refits(
    solution: Solution, replicates: int, seed: int | None, starts: Sequence[Floats]
) -> Iterator[tuple[Source, Floats]]:
    """Each simulated data set with its estimates. Failures are kept, counted and reported."""
    rng = np.random.default_rng(seed)
    likelihood = solution.likelihood
    rates = likelihood.parameters.rates(solution.theta)
    failures = 0
    for _ in range(replicates):
        simulated = replace(likelihood, source=likelihood.source.simulate(rates, rng))
        searches = (maximise(simulated, start, tolerance=1e-6) for start in starts)
        best = max(searches, key=lambda found: found.local.value + 1e-4 * found.converged)
        failures += not best.converged
        yield simulated.source, best.theta
    if failures:
        warn(
            ConvergenceWarning(
                f"{failures} of {replicates} bootstrap fits did not converge. They are included "
                "as they stood, so the result is approximate."
            )
        )
