import json
import re
import subprocess
import sys
from base64 import b64decode
from io import BytesIO

import matplotlib.pyplot as plt
import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image

from mortlib.book import explore, use_style
from mortlib.errors import DataError
from tools.execution import STATIC_SLIDERS


def shade(ax, value):
    ax.set_facecolor(str(value))


def grey(picture):
    """The shade in the middle of a picture, from 0 for black to 1 for white."""
    image = Image.open(BytesIO(picture)).convert("L")
    return round(image.getpixel((image.width // 2, image.height // 2)) / 255, 2)


@pytest.fixture
def show(monkeypatch):
    def shown_by_explore(draw=shade, values=(0, 0.5, 1), label="Shade", alt="Grey.", **options):
        shown = []
        monkeypatch.setattr("IPython.display.display", shown.append)
        explore(draw, values, label=label, alt=alt, **options)
        [only] = shown
        return only

    return shown_by_explore


@pytest.fixture
def page(show, monkeypatch):
    for name, value in STATIC_SLIDERS.items():
        monkeypatch.setenv(name, value)
    return lambda **options: BeautifulSoup(show(**options).data, "html.parser")


def test_moving_the_live_slider_redraws(show):
    figures = plt.get_fignums()
    slider, image, _ = show(values=np.linspace(0, 1, 11), start=0.3).children
    assert (slider.description, slider.value, grey(image.value)) == ("Shade", "0.3", 0.3)
    slider.index = 8
    assert grey(image.value) == 0.8
    assert plt.get_fignums() == figures


def test_an_error_replaces_the_picture_until_the_slider_moves_on(show):
    slider, image, caption = show(values=[0, "<no colour>", 1]).children
    slider.index = 1
    assert "ValueError" in caption.value
    assert "&lt;no colour&gt;" in caption.value
    assert image.layout.display == "none"
    slider.index = 2
    assert BeautifulSoup(caption.value, "html.parser").text == "Grey."
    assert (image.layout.display, grey(image.value)) == (None, 1)


def test_an_error_in_the_first_picture_fails_the_cell(show):
    with pytest.raises(ZeroDivisionError):
        show(draw=lambda ax, value: 1 / value)


def test_a_missing_ipywidgets_names_the_extra(show, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ImportError, match="`widgets` extra"):
        show()


@pytest.mark.parametrize(
    ("options", "message"), [({"values": [1]}, "at least 2"), ({"start": 2}, "one of 0, 0.5, 1")]
)
def test_bad_positions(show, options, message):
    with pytest.raises(DataError, match=message):
        show(**options)


def test_the_built_page_holds_every_picture_and_a_still(page):
    html = page(start=0.5)
    captions, sources = zip(*json.loads(html.div["data-frames"]), strict=True)
    assert captions == ("0", "0.5", "1")
    assert [grey(b64decode(source.split(",")[1])) for source in sources] == [0, 0.5, 1]
    assert (html.img["src"], html.output.text) == (sources[1], "0.5")
    assert (html.label.input["value"], html.label.input["max"]) == ("1", "2")
    assert not re.search("https?:", str(html))


def test_the_built_page_escapes_text(page):
    text = '"></script><b>F < M & co'
    html = page(draw=lambda ax, value: None, values=[text, "b"], label=text, alt=text)
    assert html.b is None
    assert html.span.text == html.output.text == html.img["alt"] == text
    assert json.loads(html.div["data-frames"])[0][0] == text


def test_the_style_is_legible_whatever_the_page_behind_it():
    with plt.rc_context({"figure.facecolor": "none"}):
        use_style()
        assert plt.rcParams["figure.facecolor"] == "white"


def test_importing_mortlib_leaves_the_book_helpers_out():
    code = "import sys, mortlib; assert not {'mortlib.book', 'ipywidgets'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
