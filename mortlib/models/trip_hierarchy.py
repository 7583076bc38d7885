"""The hierarchical model of a control experiment's trips, and draws from it without a sampler.

Given the mean and spread of the trips' ratios, the trips are independent and each has two
unknowns. So the posterior can be summed on grids and drawn from stage by stage, which takes a
fraction of a second where a Markov chain takes half a minute.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortlib.core.arrays import Array, Floats, Ints, Namespace, real
from mortlib.core.terms import Default

LEVEL = Default("Exponential", {"lam": 1})
SPREAD = Default("HalfNormal", {"sigma": 0.3})
EFFECT = Default("Normal", {"mu": 0, "sigma": 1})
NEWTON_STEPS = 3
MAX_CELLS = 20_000_000
"""Larger studies need finer grids than this, and are left to the sampler."""
_LOG_RATIOS = (-14.0, 7.0)
_SD_EDGES = 8 * SPREAD.arguments["sigma"] * np.linspace(0, 1, 151) ** 2
_SDS = (_SD_EDGES[1:] + _SD_EDGES[:-1]) / 2


def pair_of_rates(RR: Array, f: Array, share: Array, xp: Namespace = np) -> tuple[Array, Array]:
    """The return rates of a trip's control and reference fish, whose ratio is ``RR``.

    ``share`` of the tags are on reference fish, and ``1 - f`` is the geometric mean of the tags'
    chances of never returning. That ``f`` is orthogonal to ``RR``, so its prior hardly moves the
    ratio. A prior on either group's own rate would bias it, once for every trip.
    """
    above = 1.0 * (real(RR) > 1)
    larger = above * RR + (1 - above)
    ratio, weight = RR / larger**2, above * share + (1 - above) * (1 - share)
    target = -xp.log(1 - f)
    hazard = target / (weight + (1 - weight) * ratio)  # of return, in the luckier group
    for _ in range(NEWTON_STEPS):
        fading = ratio * xp.exp(-hazard)
        lost = 1 - ratio + fading
        miss = weight * hazard - (1 - weight) * xp.log(lost) - target
        hazard = hazard - miss / (weight + (1 - weight) * fading / lost)
    control = (1 - xp.exp(-hazard)) / larger
    return control, control * RR


@dataclass(frozen=True, eq=False)
class TripHierarchy:
    """Counts have a row for the controls, a row for the reference fish, and a column a trip."""

    returned: Floats
    tagged: Floats

    @cached_property
    def share(self) -> Floats:
        """The share of each trip's tags that went on reference fish."""
        return self.tagged[1] / self.tagged.sum(axis=0)

    @cached_property
    def _errors(self) -> Floats:
        """Roughly, the standard error of each trip's log ratio."""
        return np.sqrt((1 / (self.returned + 0.5) - 1 / (self.tagged + 1)).sum(axis=0))

    @cached_property
    def _step(self) -> float:
        return min(0.02, float((self._errors**-2).sum() ** -0.5 / 5))

    @cached_property
    def _angles(self) -> Ints:
        """Cells for each trip's arcsin(sqrt(f)), in which Beta(0.5, 0.5) is flat."""
        return (20 + 10 * np.sqrt(self.tagged.sum(axis=0))).astype(np.int64)

    @property
    def fits_in_memory(self) -> bool:
        """Whether :meth:`draw` can be used."""
        return bool(np.ptp(_LOG_RATIOS) / self._step * self._angles.sum() <= MAX_CELLS)

    @cached_property
    def _logs(self) -> Floats:
        return np.arange(*_LOG_RATIOS, self._step)

    @cached_property
    def _trips(self) -> list[tuple[Floats, Floats]]:
        """For each trip and log ratio: the likelihood summed over f, and f's cumulative chances."""
        tables = []
        for n, N, share, cells in zip(
            self.returned.T, self.tagged.T, self.share, self._angles, strict=True
        ):
            f = _rate((np.arange(cells) + 0.5) / cells)
            rates = np.minimum(pair_of_rates(np.exp(self._logs)[:, None], f, share), 1 - 1e-15)
            pairs = zip(rates, n, N, strict=True)
            loglik = np.sum([k * np.log(p) + (K - k) * np.log1p(-p) for p, k, K in pairs], axis=0)
            peak = loglik.max(axis=1)
            summed = np.exp(loglik - peak[:, None]).cumsum(axis=1)
            marginal = peak + np.log(summed[:, -1])
            tables.append((marginal - marginal.max(), summed / summed[:, -1:]))
        return tables

    @cached_property
    def _top(self) -> Floats:
        """Cumulative posterior chances over the spread (rows) and the mean log ratio."""
        size = 2 * len(self._logs)
        apart = np.fft.fftfreq(size, 1 / (size * self._step))
        kernels = np.exp(-((apart / _SDS[:, None]) ** 2) / 2)
        blur = np.fft.rfft(kernels / kernels.sum(axis=1, keepdims=True))
        log_S = self._logs + _SDS[:, None] ** 2 / 2
        spread = np.log(np.diff(_SD_EDGES)) - (_SDS / SPREAD.arguments["sigma"]) ** 2 / 2
        total = log_S - LEVEL.arguments["lam"] * np.exp(log_S) + spread[:, None]
        for marginal, _ in self._trips:
            mixed = np.fft.irfft(blur * np.fft.rfft(np.exp(marginal), size))[:, : size // 2]
            total += np.log(np.where(mixed > 1e-14, mixed, 1e-300))  # the rest is rounding error
        summed = np.exp(total - total.max()).cumsum()
        return summed / summed[-1]

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Rows of the mean ratio, the spread, each trip's effect and each trip's rate."""
        row, column = np.divmod(np.searchsorted(self._top, rng.random(size)), len(self._logs))
        sd = rng.uniform(_SD_EDGES[row], _SD_EDGES[row + 1])
        centre = self._logs[column] + self._step * (rng.random(size) - 0.5)
        effects, rates = np.empty((2, len(self._trips), size))
        for trip, (marginal, chances) in enumerate(self._trips):
            for some in np.array_split(np.argsort(sd), -(-size // 1000)):
                step = 0.35 / np.hypot(1, sd[some].max() / self._errors[trip])
                z = np.arange(-8, 8, step)
                log_ratio = centre[some, None] + sd[some, None] * z
                height = np.interp(log_ratio, self._logs, marginal) - z**2 / 2
                summed = np.exp(height - height.max(axis=1, keepdims=True)).cumsum(axis=1)
                place = _pick(summed / summed[:, -1:], np.arange(len(some)), rng)
                effects[trip, some] = z[0] + step * (place - 0.5)
            nearest = np.rint((centre + sd * effects[trip] - self._logs[0]) / self._step)
            rows = nearest.clip(0, len(self._logs) - 1).astype(np.int64)
            rates[trip] = _rate(_pick(chances, rows, rng) / chances.shape[1])
        return np.column_stack([np.exp(centre + sd**2 / 2), sd, *effects, *rates])


def _rate(share_of_right_angle: Floats) -> Floats:
    return np.sin(np.pi / 2 * share_of_right_angle) ** 2


def _pick(cumulative: Floats, rows: Ints, rng: np.random.Generator) -> Floats:
    """A random place, counted in cells, along each chosen row of cumulative chances."""
    in_line = (cumulative + np.arange(len(cumulative))[:, None]).ravel()
    cell = np.searchsorted(in_line, rows + rng.random(len(rows)), side="right")
    return cell - rows * cumulative.shape[1] + rng.random(len(rows))
