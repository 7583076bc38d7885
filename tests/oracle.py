"""Slow, plain versions of the likelihoods. They share no code with mortlib."""

import math

import numpy as np
from scipy.optimize import brentq, minimize


def jiang_cells(starts, F, F_tag, M, lam=(1, 1), phi=None, fraction=None, new=None):
    """P[fate, cohort, period], following each cohort through time, one cell at a time."""
    P = np.zeros((2, len(starts), len(F)))
    for c, start in enumerate(starts):
        alive = 1.0
        for t in range(start, len(F)):
            caught = [new[0][t], new[1][t]] if new and t == start else [F[t], F_tag[t]]
            length = fraction[c] if fraction is not None and t == start else 1.0
            Z = caught[0] + caught[1] + M[t]
            for k in range(2):
                share = caught[k] / Z * (1 - math.exp(-Z * length)) if Z else 0.0
                reported = lam[k] if np.isscalar(lam[k]) else lam[k][t]
                P[k, c, t] = alive * share * reported * (phi[k][c] if phi else 1)
            alive *= math.exp(-Z * length)
    return P


def brownie_cells(starts, S, f, S_first=None, f_first=None):
    P = np.zeros((1, len(starts), len(f)))
    for c, start in enumerate(starts):
        alive = 1.0
        for t in range(start, len(f)):
            young = S_first is not None and t == start
            P[0, c, t] = alive * (f_first[t] if young else f[t])
            alive *= S_first[t] if young else S[t]
    return P


def loglik(tagged, counts, P):
    """The product-multinomial log-likelihood, without its constant."""
    total = 0.0
    for c, N in enumerate(tagged):
        cells = [*np.ravel(counts[:, c]), N - counts[:, c].sum()]
        chances = [*np.ravel(P[:, c]), 1 - P[:, c].sum()]
        for n, p in zip(cells, chances, strict=True):
            if n:
                total += n * math.log(max(p, 1e-300))
    return total


def counts_of(data):
    released = np.zeros_like(data.harvested) if data.released is None else data.released
    return np.array([data.harvested, released])


def maximum(function, start, upper=10.0, equal=None):
    """Maximise over positive values with SciPy, optionally holding ``equal(x)`` at 0."""
    constraints = [{"type": "eq", "fun": equal}] if equal else []
    found = minimize(
        lambda x: -function(x) / 100,
        start,
        method="SLSQP",
        bounds=[(1e-9, upper)] * len(start),
        constraints=constraints,
        options={"ftol": 1e-14, "maxiter": 1000},
    )
    return found.x, -found.fun * 100


def profile_drop(function, best, quantity, value, upper=10.0):
    """How far the log-likelihood falls when a quantity is held at a value."""
    return function(best) - maximum(function, best, upper, lambda x: quantity(x) - value)[1]


def covariance(function, x):
    """Invert a central-difference Hessian."""
    steps = np.diag(1e-3 * np.abs(x))
    H = [
        [
            function(x + a + b) - function(x + a - b) - function(x - a + b) + function(x - a - b)
            for b in steps
        ]
        for a in steps
    ]
    return np.linalg.inv(-np.array(H) / (4 * np.outer(np.diag(steps), np.diag(steps))))


def truncated_Z(mean_time, follow_up):
    """Solve the likelihood equation of a truncated exponential."""
    return brentq(lambda Z: 1 / Z - follow_up / math.expm1(Z * follow_up) - mean_time, 1e-6, 20)
