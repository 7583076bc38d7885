"""A slider that asks the running kernel to draw each picture."""

import traceback
from html import escape
from typing import Any

from mortlib.book.frames import Frames


def show(frames: Frames, label: str, alt: str) -> None:
    """Display a slider above an image. An Output widget is avoided: it can hang nbval."""
    try:
        import ipywidgets
        from IPython.display import display
    except ImportError as error:
        raise ImportError(
            "Sliders need ipywidgets, which is in mortlib's `widgets` extra. "
            "Install it with `pip install ipywidgets`."
        ) from error

    image = ipywidgets.Image(
        value=frames.picture(frames.start),
        format="webp",
        layout={"max_width": "100%", "align_self": "flex-start"},
    )
    slider = ipywidgets.SelectionSlider(
        options=frames.captions,
        index=frames.start,
        description=label,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": "40em", "max_width": "95%"},
    )
    # An Image has no alt text, and giving it a tooltip stops JupyterLab from drawing it.
    description = f'<p style="line-height:1.4; max-width:60em">{escape(alt)}</p>'
    caption = ipywidgets.HTML(description)

    def redraw(change: dict[str, Any]) -> None:
        try:
            image.value = frames.picture(change["new"])
        except Exception:  # Jupyter would only log it, and leave the old picture showing.
            caption.value = f'<pre role="alert">{escape(traceback.format_exc())}</pre>'
            image.layout.display = "none"
        else:
            caption.value = description
            image.layout.display = None

    slider.observe(redraw, names="index")
    display(ipywidgets.VBox([slider, image, caption]))
