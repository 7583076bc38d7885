"""One colour for each rate, in every figure. The hues are Okabe and Ito's colour-blind-safe set."""

COLORS = {
    "F": "#D55E00",
    "M": "#0072B2",
    "F_tag": "#009E73",
    "Z": "#333333",
    "S": "#CC79A7",
    "f": "#E69F00",
    "u": "#56B4E9",
    "other": "#767676",
}


def color_of(parameter: str) -> str:
    """The colour of a parameter, which variants such as ``F_new`` share."""
    return COLORS.get(parameter) or COLORS.get(parameter.rpartition("_")[0], COLORS["other"])
