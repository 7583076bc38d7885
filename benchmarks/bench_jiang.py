"""A Jiang fit with standard errors, beside SciPy with numerical gradients.

The data are simulated: 500 tags a year, F 0.15, F_tag 0.08, M 0.15 and then 0.25, and a
reporting rate of 0.43. F and F_tag vary by year and M has two blocks.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import approx_fprime, minimize
from timing import finish, median_seconds

import mortlib as ml

Floats = NDArray[np.float64]
REPORTING = 0.43


def model(data: ml.Recoveries) -> ml.Jiang:
    """Two parameters a year, and two for M."""
    return ml.Jiang(data, reporting=REPORTING, M=[1, 1 + len(data.periods) // 2])


def study(cohorts: int, years: int) -> ml.Recoveries:
    """Simulated returns."""
    layout = np.eye(cohorts, years)
    design = model(ml.Recoveries.from_arrays([500] * cohorts, layout, layout))
    return design.simulate({"F": 0.15, "F_tag": 0.08, "M": [0.15, 0.25]}, seed=1)


def baseline(data: ml.Recoveries) -> tuple[float, Floats]:
    """The fit as an analyst would write it: a vectorised likelihood of log rates, L-BFGS-B with
    finite-difference gradients, and a finite-difference Hessian."""
    years = len(data.periods)
    counts = np.array([data.harvested, data.released])
    followed = np.triu(np.ones(data.harvested.shape))
    never = data.tagged - counts.sum(axis=(0, 2))

    def cost(x: Floats) -> float:
        caught = np.exp(x[:-2]).reshape(2, 1, years)
        Z = caught.sum(axis=0) + np.exp(x[-2:])[(np.arange(years) >= years // 2).astype(int)]
        alive = np.exp(Z - np.cumsum(Z * followed, axis=1)) * followed
        P = REPORTING * alive * caught / Z * -np.expm1(-Z)
        seen = counts[counts > 0] @ np.log(P[counts > 0])
        return -float(seen + never @ np.log1p(-P.sum(axis=(0, 2))))

    found = minimize(cost, np.full(2 * years + 2, np.log(0.1)), method="L-BFGS-B")
    hessian = approx_fprime(found.x, lambda x: approx_fprime(x, cost, 1e-4), 1e-4)
    return -found.fun, np.exp(found.x) * np.sqrt(np.diag(np.linalg.inv(hessian)))


def fit(data: ml.Recoveries) -> ml.Fit:
    """Build and fit. Standard errors and the check of identifiability are part of a fit."""
    return model(data).fit()


def main() -> None:
    """Check that the two agree, and time them."""
    small, large = study(12, 13), study(129, 130)
    ours, (loglik, errors) = fit(small), baseline(small)
    np.testing.assert_allclose(ours.loglik, loglik, atol=0.01)
    np.testing.assert_allclose(ours.summary("F")["se"], errors[:13], rtol=0.02)

    jobs = partial(fit, small), lambda: fit(small).summary(), partial(baseline, small)
    alone, with_table, scipy = median_seconds(*jobs, rounds=21)
    (longer,) = median_seconds(partial(fit, large), rounds=5)
    print(f"12 cohorts, 13 years, {ours.n_params} parameters")
    print(f"  mortlib, with standard errors  {1000 * alone:7.1f} ms")
    print(f"  and the table of intervals     {1000 * with_table:7.1f} ms")
    print(f"  SciPy, numerical gradients     {1000 * scipy:7.1f} ms, {scipy / alone:.0f} times")
    print(f"129 cohorts, 130 years, {fit(large).n_params} parameters")
    print(f"  mortlib, with standard errors  {1000 * longer:7.1f} ms, {longer / alone:.0f} times")
    finish("at most 20 ms", alone <= 0.020)


if __name__ == "__main__":
    main()
