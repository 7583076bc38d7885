"""Find numbers in a notebook's prose that its code and stored outputs do not back.

Decimals and percentages are checked, by size and not by sign. This catches a number left behind
when a result changes; it cannot tell whether a number is quoted for the right quantity.
"""

import re

from nbformat import NotebookNode

_TAG = r"</?[a-zA-Z][^<>]*>"
_NOT_PROSE = re.compile(
    r"```.*?```|`[^`]*`"  # code
    r"|\$\$.*?\$\$|(?<!\\)\$.*?(?<!\\)\$"  # mathematics
    r"|\]\([^)]*\)|https?://\S+|\b10\.\d{4,}/\S+"  # addresses and DOIs
    r"|\b(?:chapter|equation|exercise|figure|python|section|table|version)s?\s+\d+(?:\.\d+)+"
    f"|{_TAG}",
    re.DOTALL | re.IGNORECASE,
)
_WHOLE = r"\d{1,3}(?:,\d{3})+(?!\d)|\d+"
_QUOTED = re.compile(
    rf"(?<![\w.])(?P<whole>{_WHOLE})(?:\.(?P<decimals>\d+))?(?!\.?\d)"
    # In "10 to 20%", both ends are percentages.
    r"(?=(?P<percent>(?:\s*(?:to|and|or|–|-)\s*[\d.]+)?\s?(?:%|per\s?cent))?)"
)
_PLAIN = re.compile(r"(?<![\w.])(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"\d{1,3}(?:,\d{3})+(?:\.\d+)?")
_CONVENTIONAL_PERCENTAGES = {0, 95, 100}


def known_numbers(notebook: NotebookNode) -> set[float]:
    """Every number in the code and the stored outputs."""
    texts = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            texts.append(cell.source)
            for output in cell.outputs:
                data = output.get("data", {})
                texts += [output.get("text", ""), data.get("text/plain", "")]
                texts += [
                    data.get("text/markdown", ""),
                    re.sub(_TAG, " ", data.get("text/html", "")),
                ]
    text = "\n".join(texts)
    return {float(re.sub("[,_]", "", n)) for n in _PLAIN.findall(text) + _GROUPED.findall(text)}


def unbacked(markdown: str, known: set[float]) -> list[str]:
    """The decimals and percentages in `markdown` that are no rounding of a known number."""
    found = []
    for match in _QUOTED.finditer(_NOT_PROSE.sub(" ~ ", markdown)):
        decimals, percent = match["decimals"] or "", bool(match["percent"])
        value = float(match[0].replace(",", ""))
        if not decimals and (not percent or value in _CONVENTIONAL_PERCENTAGES):
            continue
        slack = 0.500001 * 10.0 ** -len(decimals)
        scales = (1, 100) if percent else (1,)
        if not any(abs(number * scale - value) <= slack for number in known for scale in scales):
            found.append(match[0] + "%" * percent)
    return found
