"""Brownie's model: survival and recovery rates, with no assumption about reporting."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mortlib.core.arrays import Array, Namespace
from mortlib.core.parameters import Rates
from mortlib.core.scales import Scale
from mortlib.core.structures import Known, Structure
from mortlib.core.terms import Term
from mortlib.data.recoveries import Recoveries
from mortlib.errors import DataError
from mortlib.evidence.tag_returns import Step
from mortlib.inference.quantities import Output
from mortlib.models.recovery_model import Crude, RecoveryModel, checked
from mortlib.results.fit import Fit


class Brownie(RecoveryModel):
    r"""Survival :math:`S` and recovery rate :math:`f` from a recovery matrix.

    A tag released in period :math:`i` comes back in period :math:`j` with probability

    .. math:: P_{ij} = \phi_i \, S_i S_{i+1} \cdots S_{j-1} \, f_j .

    The summary has ``S``, ``f`` and ``Z`` (:math:`-\log S`). No return tells of survival
    through the last period, so ``S`` has no row for it.

    Parameters
    ----------
    data
        The recovery matrix; of adults, if ``young`` is given.
    S, f
        How each varies: ``"constant"``, ``"time"``, a list of the first period of each block,
        :class:`Seasons`, :class:`Covariates`, or a known value.
    young
        A matrix of fish tagged young, over the same periods. They have their own rates for one
        period, and then those of adults.
    S_young, f_young
        How those first-period rates vary; as ``S`` and ``f`` do by default.
    reporting
        The share of tags on harvested fish that are reported: a number, or one for each
        period. It changes no estimate, but adds the exploitation rate ``u = f / reporting``.
    tag_survival
        :math:`\phi`, the share of fish that survive tagging and keep the tag: a number, or one
        for each cohort.

    Notes
    -----
    Checked against the closed-form estimates for the wood ducks and San Luis Valley mallards of
    Brownie et al. (1985). Where a closed form gives a survival above 1, this gives 1, and warns.
    """

    def __init__(
        self,
        data: Recoveries,
        *,
        S: Structure = "time",
        f: Structure = "time",
        young: Recoveries | None = None,
        S_young: Structure | None = None,
        f_young: Structure | None = None,
        reporting: Known | None = None,
        tag_survival: Known = 1.0,
    ) -> None:
        super().__init__(data)
        groups = {"": data}
        position = np.arange(self._periods.count)
        adults_out = position >= data._starts[0]
        not_last = position < position[-1]
        first_year: list[Term] = []
        if young is not None:
            if checked(young, "young")._periods != self._periods:
                raise DataError(
                    f"young covers {young._periods} but the adults cover {self._periods}. "
                    "Give both the same recovery periods."
                )
            groups = {"adult": data, "young": young}
            adults_out |= position > young._starts[0]
            released = self._releases(young._starts)
            first_year = [
                self._slot("S_young", Scale.SURVIVAL, released & not_last).term(
                    S if S_young is None else S_young
                ),
                self._slot("f_young", Scale.SHARE, released).term(
                    f if f_young is None else f_young
                ),
            ]
        elif S_young is not None or f_young is not None:
            raise DataError("S_young and f_young need a matrix of young fish: young=...")
        rates = [
            self._slot("S", Scale.SURVIVAL, adults_out & not_last).term(S),
            self._slot("f", Scale.SHARE, adults_out).term(f),
            *first_year,
        ]
        releases = self._releases(np.concatenate([group._starts for group in groups.values()]))
        settings = [self._known_share("tag_survival", tag_survival, releases)]
        follows = {"S": ("Z", Scale.REMAINDER)}
        if reporting is not None:
            settings.append(self._known_share("reporting", reporting))
            follows["f"] = "u", Scale.RATE  # unbounded, so that a reporting rate too low shows
        derived = [
            Output(name + term.name[1:], scale, term.periods, term.applies)
            for term in rates
            for source, (name, scale) in follows.items()
            if term.name.startswith(source)
        ]
        self._ages = {"": data} if young is None else {"": data, "_young": young}
        self._assemble(groups, 1, rates, settings, derived)
        for group in groups.values():
            self._warn_of_releases(group, "so S is the survival of tags, below that of fish")
        self._warn_of_late_release(data, "use ml.Hoenig with first_fraction=")

    def _steps(self, rates: Rates, xp: Namespace) -> tuple[Step, Step]:
        def first(name: str) -> Array:
            ages = [rates[name + age][..., data._starts] for age, data in self._ages.items()]
            phi = rates["tag_survival"][..., self._source.starts]
            return (phi * xp.concatenate(ages, axis=-1))[..., None, :]

        return Step(first("S"), first("f")), Step(
            rates["S"][..., None, :], rates["f"][..., None, :]
        )

    def _derive(self, rates: Rates, xp: Namespace) -> Rates:
        derived = {f"Z{age}": -xp.log(rates[f"S{age}"]) for age in self._ages}
        if "reporting" in rates:
            derived |= {f"u{age}": rates[f"f{age}"] / rates["reporting"] for age in self._ages}
        return derived

    def _rough(self, crude: Crude) -> Mapping[str, Any]:
        # Stay below a return of every tag, whatever value of S or f has been fixed.
        S = np.exp(-crude.Z)
        f = np.minimum(crude.f[0], 0.9 * (1 - S))
        terms = self._terms
        if not all(term.coefficients for name, term in terms.items() if name[0] in "Sf"):
            S, f = 0.01, np.minimum(f, 0.5 / self._periods.count)
        return {"S": S, "f": f, "S_young": S, "f_young": f}

    def simulate(self, values: Mapping[str, Any] | Fit, seed: int | None = None) -> Any:
        """New :class:`Recoveries` of the same design; with two ages, a pair (adults, young).

        ``values`` is a fit, or the true rates by name, such as ``{"S": 0.7, "f": 0.05}``. Each
        is one number, or a list with one for each block or each period.
        """
        groups = self._simulate(values, seed)
        return groups[0] if len(groups) == 1 else tuple(groups)
