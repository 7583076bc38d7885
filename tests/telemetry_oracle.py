"""Plain versions of the telemetry likelihood and of a study. They share no code with mortlib."""

import math

import numpy as np


def history_probability(history, F, M, p, lengths):
    """Add up every hidden fate: dying of each cause in each interval, or lasting to the end.

    ``F``, ``M`` and ``lengths`` are by interval, and ``p[t]`` is for the search that ends interval
    ``t``.
    """
    release = history.index("1")
    end = history.index("E") if "E" in history else len(history)
    fates = [(None, "lasts")] + [(t, c) for t in range(release, end - 1) for c in ("F", "M")]
    total = 0.0
    for when, cause in fates:
        chance, state = 1.0, "alive"
        for t in range(release, end - 1):
            Z = F[t] + M[t]
            if t == when:
                share = (F[t] if cause == "F" else M[t]) / Z if Z else 0.0
                chance *= share * (1 - math.exp(-Z * lengths[t]))
                state = "gone" if cause == "F" else "dead"
            elif state == "alive":
                chance *= math.exp(-Z * lengths[t])
            code = history[t + 1].replace("H", "0")
            if code == "." or state == "collected":
                continue
            shows = {"alive": {"1": p[t], "0": 1 - p[t]}, "dead": {"D": p[t], "0": 1 - p[t]}}
            chance *= shows.get(state, {"0": 1.0}).get(code, 0.0)
            state = "collected" if code == "D" else state
        total += chance
    return total


def loglik(histories, F, M, p, lengths):
    """The log-likelihood, one fish at a time."""
    p = [0.0 if any(h[t + 1] == "." for h in histories) else x for t, x in enumerate(p)]
    return sum(math.log(history_probability(h, F, M, p, lengths)) for h in histories)


def random_histories(rng, fish, occasions):
    """Possible histories with no model behind them: long gaps, late deaths, censoring."""
    unsearched = rng.random(occasions) < 0.15
    histories = []
    for _ in range(fish):
        release = rng.integers(occasions - 1)
        codes = ["1" if rng.random() < 0.55 else "0" for _ in range(occasions)]
        ending, at = rng.choice(list("DHE0-")), rng.integers(release + 1, occasions)
        codes[:release] = "0" * release
        if ending != "-":
            codes[at:] = ending + "0" * (occasions - at - 1)
        if ending in "DH" and at < occasions - 1 and rng.random() < 0.3:
            codes[rng.integers(at + 1, occasions)] = "E"
        codes = ["." if off and c in "01D" else c for c, off in zip(codes, unsearched, strict=True)]
        codes[release] = "1"
        histories.append("".join(codes))
    return histories


def follow_fish(rng, releases, times, F, M, p, *, reporting=0.0, battery=np.inf):
    """Histories of fish that live and die in continuous time.

    ``F`` is a function of time that never exceeds 3. Anglers strike at that rate, and each strike
    kills with chance ``F(time) / 3``. ``p`` has a value for each occasion.
    """
    histories = []
    for release in releases:
        natural, harvest = times[release] + rng.exponential(1 / M), times[release]
        while harvest <= times[-1]:
            harvest += rng.exponential(1 / 3)
            if rng.random() < F(harvest) / 3:
                break
        codes, over = ["0"] * len(times), False
        codes[release] = "1"
        for t in range(release + 1, len(times)):
            if times[t] - times[release] > battery:
                codes[t] = "E"
                break
            if over:
                continue
            if harvest < min(natural, times[t]):
                codes[t], over = "H" if rng.random() < reporting else "0", True
            elif rng.random() < p[t]:
                codes[t], over = ("D", True) if natural < times[t] else ("1", False)
        histories.append("".join(codes))
    return histories
