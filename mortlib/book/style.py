"""The look of the book's figures."""

from mortlib.plots.palette import COLORS


def use_style() -> None:
    """Draw every later Matplotlib figure in the book's style.

    Figures keep a white background, so they are legible on light and dark pages. Lines drawn
    without a colour start with those that do not stand for F, M or release; pass
    ``color=COLORS["F"]`` and so on for a rate.
    """
    import matplotlib.style
    from cycler import cycler

    order = ["Z", "f", "u", "S", "other", "M", "F", "F_tag"]
    matplotlib.style.use(
        {
            "figure.figsize": (6.8, 3.8),
            "figure.dpi": 120,
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "savefig.facecolor": "white",
            "font.size": 10,
            "axes.facecolor": "white",
            "axes.prop_cycle": cycler(color=[COLORS[name] for name in order]),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlelocation": "left",
            "axes.titlesize": 11,
            "axes.axisbelow": True,
            "axes.grid": True,
            "axes.grid.axis": "y",
            "grid.color": "#E6E6E6",
            "legend.frameon": False,
            "lines.linewidth": 2,
            "lines.markersize": 5,
        }
    )
