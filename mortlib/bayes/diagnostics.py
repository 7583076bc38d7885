"""What can go wrong with a posterior, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mortlib.bayes.priors import Priors
from mortlib.core.arrays import Floats
from mortlib.core.words import counted, listing
from mortlib.errors import ConvergenceWarning, PriorWarning
from mortlib.inference.identifiability import design_axes, trade_offs

MAX_R_HAT = 1.01
MIN_ESS = 400
PRIOR_DRAWS = 10_000
UNMOVED = 0.85
"""A posterior that overlaps its prior by more than this has learned next to nothing."""


def sampler_doubts(
    table: pd.DataFrame, words: Sequence[str], divergences: int
) -> Iterator[ConvergenceWarning]:
    """Trouble in a table of R-hat and effective sample size, whose rows are called ``words``."""
    r_hat = table["r_hat"].fillna(np.inf).to_numpy()
    ess = table[["ess_bulk", "ess_tail"]].fillna(0).min(axis="columns").to_numpy()
    least_mixed, least_known = words[int(r_hat.argmax())], words[int(ess.argmin())]
    if r_hat.max() > MAX_R_HAT:
        yield ConvergenceWarning(
            f"The chains disagree about {least_mixed}: R-hat is {r_hat.max():.3f}, and "
            f"should be at most {MAX_R_HAT}. They have not yet explored the same values, so the "
            "answer depends on where they started. Raise draws and tune, or simplify the model."
        )
    if ess.min() < MIN_ESS:
        yield ConvergenceWarning(
            f"The draws of {least_known} are worth only {ess.min():.0f} independent ones "
            f"(the effective sample size), where {MIN_ESS} are needed. Its interval would change "
            "noticeably with another seed. Raise draws."
        )
    if divergences:
        yield ConvergenceWarning(
            f"The sampler lost its way on {counted(divergences, 'draw')} (divergences), so it "
            "may have missed part of the posterior. Raise target_accept to 0.95 or 0.99. If "
            "that fails, simplify the model or use firmer priors."
        )


def prior_shares(prior: Floats, posterior: Floats) -> Floats:
    """For each posterior draw, the share of prior draws below it. Columns are quantities."""
    pairs = zip(np.sort(prior, axis=0).T, posterior.T, strict=True)
    return np.transpose([np.searchsorted(*pair) for pair in pairs]) / len(prior)


def overlap(shares: Floats) -> Floats:
    """The area that posterior and prior share, from the prior's share below each draw."""
    bins = 20
    which = np.minimum(shares * bins, bins - 1).astype(int)
    filled = np.array([(which == b).mean(axis=0) for b in range(bins)])
    return np.minimum(filled, 1 / bins).sum(axis=0)


def prior_doubts(priors: Priors, u: Floats, rng: np.random.Generator) -> Iterator[PriorWarning]:
    """Where a default prior decides the answer, or the data lie outside a prior."""
    problem, shares = priors.problem, prior_shares(priors.draw(rng, PRIOR_DRAWS), u)
    words = np.array([coefficient.words for coefficient in problem.parameters.coefficients])
    default = np.concatenate(
        [[p.is_default and not p.unknown.stated] * p.size for p in priors.each]
    )
    flat = design_axes(problem.likelihood, problem.starts[0], default)[1].flat
    told = np.zeros(len(words), bool)
    for group in trade_offs(flat):
        if len(group) > 1:
            told[group] = True
            yield PriorWarning(
                f"{listing(words[group])} cannot be told apart with this design, so only the "
                "default priors separate them. Do not quote them unless you give one a prior "
                "of your own."
            )
    if (unmoved := default & ~told & (overlap(shares) > UNMOVED)).any():
        yield PriorWarning(
            f"The data say almost nothing about {listing(words[unmoved])}: the posterior is "
            "little more than the default prior. See plot_prior()."
        )
    if (outside := np.abs(np.median(shares, axis=0) - 0.5) > 0.495).any():
        yield PriorWarning(
            f"The data pull {listing(words[outside])} outside the middle 99% of the prior, so "
            "the prior may be holding the estimate back. Check its units, or widen it."
        )
