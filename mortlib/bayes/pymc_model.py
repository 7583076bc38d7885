"""A model as an ordinary ``pm.Model``, with the likelihood run on PyTensor."""

from collections.abc import Mapping
from typing import Any

from mortlib.bayes import compat
from mortlib.bayes.labels import Layout
from mortlib.bayes.priors import Priors


def build(priors: Priors, period_axis: str | Mapping[str, str]) -> Any:
    """The priors, the potential ``loglik``, and each row of the summary."""
    pm, pt = compat.load("pymc"), compat.load("pytensor.tensor")
    problem = priors.problem
    layout = Layout(problem.quantities.names, problem.quantities.periods, period_axis)
    with pm.Model(coords=layout.coords) as model:
        theta = priors.coefficients([prior.variable() for prior in priors.each], pt)
        theta = pm.Deterministic("theta", theta)
        predicted = problem.source.predict(problem.parameters.rates(theta, pt), pt)
        pm.Potential("loglik", problem.source.loglik(predicted, pt))
        if problem.bound is not None:
            holds = problem.bound.holds(problem.parameters.rates(theta, pt), pt)
            pm.Potential("bound", pt.switch(holds, 0.0, -float("inf")))
        for name, values in layout.split(problem.quantities(theta, pt)).items():
            pm.Deterministic(name, values, dims=layout.dims[name] or None)
    return model
