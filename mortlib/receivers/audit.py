"""The account of what was used and what was left out."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import SupportsInt

import pandas as pd

from mortlib.core.words import listing
from mortlib.data.histories import AUDIT_COLUMNS

USED = "used"
_ORDER = ("files", "other rows", "detections", "searches", "reports", "periods", "fish", "flags")


class Audit:
    """Counts by item and reason, each with the names of those concerned."""

    def __init__(self) -> None:
        self.counts: Counter[tuple[str, str]] = Counter()
        self._names: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def add(self, item: str, reason: str, count: SupportsInt, names: Iterable[str] = ()) -> None:
        """Count some more."""
        if count:
            self.counts[item, reason] += int(count)
            self._names[item, reason].update(dict.fromkeys(names))

    def names(self, item: str, reason: str) -> list[str]:
        """Whom a line concerns."""
        return list(self._names[item, reason])

    def to_frame(self) -> pd.DataFrame:
        """The table. Fish left out are all named; other long lists are cut short."""
        rows = [
            (item, reason, count, listing(self.names(item, reason), most=_most(item, count)))
            for (item, reason), count in self.counts.items()
        ]
        rows.sort(key=lambda row: (_ORDER.index(row[0]), row[1] == USED))
        return pd.DataFrame(rows, columns=list(AUDIT_COLUMNS))


def _most(item: str, count: int) -> int:
    return count if item in ("fish", "flags", "files", "periods") else 12
