"""What the chapters share: their colours, their Matplotlib style and their sliders.

``import mortlib`` does not import this module. Sliders need the ``widgets`` extra.
"""

from mortlib.book.explorer import explore
from mortlib.book.style import use_style
from mortlib.plots.palette import COLORS

__all__ = ["COLORS", "explore", "use_style"]
