"""A slider for the built site: every picture is in the page, so it needs no kernel or network."""

import json
from base64 import b64encode
from html import escape

from mortlib.book.frames import Frames

# Without JavaScript the slider stays hidden, which leaves a still figure and its caption.
_TEMPLATE = """\
<div class="mortlib-explorer" data-frames="{frames}">
<label style="display:flex; flex-wrap:wrap; align-items:center; gap:0 1em">
<span>{label}</span>
<input type="range" min="0" max="{last}" value="{start}" aria-label="{label}"
 aria-valuetext="{caption}" autocomplete="off" style="flex:1 1 10em; max-width:22em" hidden>
<output style="min-width:4em; font-weight:600">{caption}</output>
</label>
<img src="{picture}" alt="{alt}" style="max-width:100%">
<script>
(box => {{
  const frames = JSON.parse(box.dataset.frames), slider = box.querySelector("input");
  slider.hidden = false;
  slider.addEventListener("input", () => {{
    const [caption, picture] = frames[slider.value];
    box.querySelector("img").src = picture;
    box.querySelector("output").textContent = caption;
    slider.setAttribute("aria-valuetext", caption);
  }});
}})(document.currentScript.parentElement);
</script>
</div>"""


def show(frames: Frames, label: str, alt: str) -> None:
    """Display self-contained HTML for the slider and all its pictures."""
    from IPython.display import HTML, display

    drawn = [
        (caption, "data:image/webp;base64," + b64encode(frames.picture(position)).decode())
        for position, caption in enumerate(frames.captions)
    ]
    caption, picture = drawn[frames.start]
    markup = _TEMPLATE.format(
        frames=escape(json.dumps(drawn)),
        label=escape(label),
        alt=escape(alt),
        caption=escape(caption),
        picture=picture,
        start=frames.start,
        last=len(drawn) - 1,
    )
    display(HTML(markup))
