"""Tag returns under competing hazards: the one model of which Hoenig and Jiang are presets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mortlib.core.arrays import Array, Namespace
from mortlib.core.hazards import exposure, fate_probabilities
from mortlib.core.parameters import Rates
from mortlib.core.scales import Scale
from mortlib.core.structures import Known, Structure
from mortlib.core.terms import FixedTerm, Term
from mortlib.core.words import listing
from mortlib.data.recoveries import FATES, Recoveries
from mortlib.errors import DataError
from mortlib.evidence.tag_returns import Step
from mortlib.inference.quantities import Output
from mortlib.models.recovery_model import Crude, RecoveryModel
from mortlib.results.fit import Fit


class HazardModel(RecoveryModel):
    """Each fate is a hazard that ends in a possible report; M competes with them unseen."""

    def __init__(
        self,
        data: Recoveries,
        *,
        catches: Mapping[str, tuple[Structure, Structure | None]],
        M: Structure,
        reporting: Known | str,
        tag_survival: Known,
        first_fraction: Known,
        release_mortality: Known = 0.0,
    ) -> None:
        """``catches`` has each fate's hazard: how it varies, and how it does for new tags."""
        super().__init__(data)
        releases = self._releases(data._starts)
        position = np.arange(self._periods.count)
        out = position >= data._starts[0]
        self._catches = list(catches)
        self._new_catches = [n if new is None else f"{n}_new" for n, (_, new) in catches.items()]

        rates = []
        for name, (mixed, new) in catches.items():
            applies = out if new is None else position > data._starts[0]
            rates.append(self._slot(name, Scale.RATE, applies).term(mixed))
            if new is not None:
                rates.append(self._slot(f"{name}_new", Scale.RATE, releases).term(new))
        rates.append(self._slot("M", Scale.REMAINDER, out).term(M))

        def reporting_term(name: str, value: Any) -> Term:
            if isinstance(value, str):
                return self._slot(name, Scale.SHARE, out).term(value)
            return self._known_share(name, value, out)

        reported, self._reporting = self._by_fate("reporting", reporting)
        surviving, self._tag_survival = self._by_fate("tag_survival", tag_survival)
        fraction = self._known_share("first_fraction", first_fraction, releases)
        settings = [
            *(reporting_term(name, value) for name, value in reported.items()),
            *(self._known_share(name, value, releases) for name, value in surviving.items()),
            fraction,
        ]
        scales = {"Z": Scale.REMAINDER, "S": Scale.SURVIVAL, "u": Scale.SHARE}
        if "F_tag" in catches:
            settings.append(self._slot("release_mortality", Scale.SHARE).fixed(release_mortality))
            scales["Z_tag"] = Scale.REMAINDER
        mixed_fish = np.all([term.applies for term in rates if term.name in catches], axis=0)
        derived = [
            Output(n, scale, self._periods.labels, mixed_fish) for n, scale in scales.items()
        ]
        seen_through = {
            name: [self._reporting[fate], self._tag_survival[fate]]
            for names in (self._catches, self._new_catches)
            for fate, name in enumerate(names)
        }
        self._assemble({"": data}, len(catches), rates, settings, derived, seen_through)
        if self._new_catches == self._catches and (fraction.known == 1).all():
            self._warn_of_late_release(data, f"give first_fraction={1 - data._late:.2f}")

    def _by_fate(self, name: str, value: Any) -> tuple[dict[str, Any], list[str]]:
        """Split a setting that may be given by fate: its terms, and the term for each fate."""
        fates = FATES[: len(self._catches)]
        if not isinstance(value, Mapping) or not any(key in FATES for key in value):
            return {name: value}, [name] * len(fates)
        if not set(fates) <= set(value) <= set(FATES):
            raise DataError(
                f"{name} by fate needs the keys {listing(map(repr, fates))}, "
                f"but has {listing(map(repr, value))}."
            )
        terms = {f"{name}_{fate}": value[fate] for fate in fates}
        return terms, list(terms)

    def _steps(self, rates: Rates, xp: Namespace) -> tuple[Step, Step]:
        def by_fate(names: Sequence[str], periods: Any) -> Array:
            return xp.stack([rates[name][..., periods] for name in names], axis=-2)

        def step(catches: Sequence[str], periods: Any, length: Array) -> Step:
            hazards = [rates[name][..., periods] * length for name in (*catches, "M")]
            stay, leave = fate_probabilities(hazards, xp)
            seen = xp.stack(leave[:-1], axis=-2) * by_fate(self._reporting, periods)
            return Step(stay[..., None, :], seen)

        starts = self._data._starts
        first = step(self._new_catches, starts, rates["first_fraction"][..., starts])
        phi = by_fate(self._tag_survival, starts)
        return Step(phi * first.stay, phi * first.seen), step(self._catches, slice(None), 1.0)

    def _derive(self, rates: Rates, xp: Namespace) -> Rates:
        F, M, F_tag = rates["F"], rates["M"], rates.get("F_tag", 0.0)
        deaths = [F, M, rates.get("release_mortality", 0.0) * F_tag]
        S, (u, *_) = fate_probabilities(deaths, xp)
        return {"Z": sum(deaths), "S": S, "u": u, "Z_tag": F + F_tag + M}

    def _rough(self, crude: Crude) -> Mapping[str, Any]:
        def typical(name: str) -> Any:
            term = self._terms[name]
            return term.known if isinstance(term, FixedTerm) else 0.6

        rough: dict[str, Any] = dict.fromkeys(self._reporting, 0.6)
        for fate, name in enumerate(self._catches):
            seen = typical(self._reporting[fate]) * np.mean(typical(self._tag_survival[fate]))
            rate = np.minimum(crude.f[fate] / seen / exposure(np.array(crude.Z)), 2 * crude.Z)
            rough[name] = rough[f"{name}_new"] = rate
        caught = sum(rough[name].mean() for name in self._catches)
        return rough | {"M": max(crude.Z - caught, crude.Z / 5)}

    def simulate(self, values: Mapping[str, Any] | Fit, seed: int | None = None) -> Recoveries:
        """New :class:`Recoveries` of the same design, labelled as simulated.

        ``values`` is a fit, or the true rates by name, such as ``{"F": 0.1, "M": 0.2}``. Each
        is one number, or a list with one for each block or each period. Naming a fixed value,
        such as ``reporting``, overrides it, so that the truth can differ from the model.
        """
        return self._simulate(values, seed)[0]
