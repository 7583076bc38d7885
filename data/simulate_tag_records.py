"""Write simulated_tag_records.csv: ``python data/simulate_tag_records.py``.

Each fish is followed in continuous time, with no use of mortlib, so the file is an independent
check on the library. Only ``random()`` is drawn on, since Python keeps its sequence stable.
"""

import math
import random
from datetime import date, timedelta
from pathlib import Path

SEED = 1
YEARS = range(2005, 2010)
FISH_A_YEAR = 400
END = date(2024, 12, 31)
F, F_TAG, M = 0.15, 0.05, 0.20
REPORTING = 0.43

HEADER = [
    "# Simulated data. These fish never existed.",
    f"# Citation: Made for mortlib by simulate_tag_records.py (seed {SEED}) with F {F:.2f}, "
    f"F_tag {F_TAG:.2f} and M {M:.2f} a year and reporting {REPORTING}, followed to {END}.",
    "tag,release_date,recapture_date,fate,length",
]


def simulate() -> str:
    """The text of the file."""
    draw = random.Random(SEED).random
    lines = list(HEADER)
    for number, year in enumerate(sorted(list(YEARS) * FISH_A_YEAR), start=1):
        release = date(year, 1, 1 + int(3 * draw()))
        length = round(711 + 289 * draw() * draw())
        # The hazards compete: whichever event comes first ends the life of the tag.
        hazards = {"harvested": F, "released": F_TAG, "died": M}
        years, fate = min((-math.log(1 - draw()) / rate, fate) for fate, rate in hazards.items())
        recapture = release + timedelta(days=round(365.25 * years))
        reported = draw() < REPORTING and fate != "died" and recapture <= END
        outcome = f"{recapture},{fate}" if reported else ","
        lines.append(f"{number:05d},{release},{outcome},{length}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    target = Path(__file__).with_name("simulated_tag_records.csv")
    target.write_text(simulate(), encoding="utf-8", newline="\n")
