"""Small pieces of English for messages."""

from collections.abc import Iterable
from typing import SupportsFloat


def listing(items: Iterable[object], *, most: int = 12, joint: str = "and") -> str:
    """Join items as ``a, b and c``, cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {joint} {words[-1]}"


def counted(number: SupportsFloat, noun: str) -> str:
    """Write ``1 return`` or ``1,204 returns``."""
    return f"{float(number):,.0f} {noun}{'' if number == 1 else 's'}"
