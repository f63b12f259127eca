"""The figures' layout, and their files against what Chromium makes of the SVG."""

import base64
import io
import math
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageFilter

from app.display import PALETTE, UNIT_SYSTEMS
from app.report.chart.drawing import Box, Shape, Text
from app.report.figures import report_plots
from app.report.plotting import Plot
from reduction.analysis import reduce_experiment
from tests.app.report.editing import keep_parts

TEXT_BOXES = """() => [...document.querySelectorAll("text")].map(text => {
    const box = text.getBoundingClientRect();  // in pixels, of which 4 are 3 points
    return [box.left, box.top, box.width, box.height].map(length => length * 0.75);
})"""


def plot_of(draw, panels=(2.0,), title="Title"):
    return Plot("test", title, "", draw, panels)


def texts(drawing):
    return [item for item in drawing.items if isinstance(item, Text)]


def panel_boxes(drawing):
    return {item.clip for item in drawing.items if isinstance(item, Shape) and item.clip}


def overlap(a, b, slack=0.0):
    across = min(a.right, b.right) - max(a.left, b.left)
    return min(across, min(a.bottom, b.bottom) - max(a.top, b.top)) > slack


def crowded(top, below):
    top.notes += ["a long note that fills a good part of one line"] * 4
    for n in range(20):
        top.line([0, 1e5], [-1234.5678, n], PALETTE[n % 7], label=f"{n} mm + 0.5 mm (run {n})")
    below.line([0, 1e5], [1e-4, 2e-4], label="in the lower panel")
    below.y.label("A title too long for its panel", "kPaa")
    below.x.ticks = {1e4 * n: "0.030 in + 0.040 in" for n in range(11)}


@pytest.mark.parametrize("units", UNIT_SYSTEMS)
def test_no_text_touches_a_panel_another_text_or_the_edge(results, browser, units):
    plots = report_plots(results, UNIT_SYSTEMS[units])
    plots.append(Plot("crowded", "A very long title, " * 8, "", crowded, (2.0, 0.6), True))
    page = browser.new_page()
    for plot in plots:
        drawing, svg = plot.drawing(), plot.render()["svg"].decode()
        page.set_content(f'<body style="margin: 0">{svg}')
        boxes = [Box(*each) for each in page.evaluate(TEXT_BOXES)]
        assert len(boxes) == len(texts(drawing)) > 8
        for box in boxes:
            assert box.left >= 0 and box.right <= drawing.width, plot.name
            assert box.top >= 0 and box.bottom <= drawing.height, plot.name
            assert not any(overlap(box, panel) for panel in panel_boxes(drawing)), plot.name
        # A text's box has some 2 points of blank above and below its letters.
        assert not any(overlap(a, b, slack=2) for a, b in combinations(boxes, 2)), plot.name
    page.close()


def test_the_png_is_the_picture_that_a_browser_makes_of_the_svg(results, browser):
    page = browser.new_page()
    for plot in report_plots(results, UNIT_SYSTEMS["lab"])[:4]:
        files = plot.render(("svg", "png"))
        ours = Image.open(io.BytesIO(files["png"]))
        page.set_viewport_size({"width": ours.width, "height": ours.height})
        address = f"data:image/svg+xml;base64,{base64.b64encode(files['svg']).decode()}"
        page.set_content(f'<body style="margin: 0"><img width={ours.width} src="{address}">')
        theirs = Image.open(io.BytesIO(page.screenshot()))
        blurred = [
            np.array(each.convert("L").filter(ImageFilter.BoxBlur(4)), float).ravel()
            for each in (ours, theirs)
        ]
        assert np.corrcoef(*blurred)[0, 1] > 0.9, plot.name
    page.close()


def test_a_point_lies_at_the_ticks_that_name_it():
    def draw(panel):
        panel.line([0, 100], [-0.4, 0.4])
        panel.points(60, -0.2)

    drawing = plot_of(draw).drawing()
    labels = {text.text: text for text in texts(drawing)}
    (marker,) = [i for i in drawing.items if isinstance(i, Shape) and i.positions is not None]
    ((x, y),) = marker.positions
    assert x == pytest.approx(labels["60"].x)
    assert y == pytest.approx(labels["−0.2"].y - 3.2)  # half a digit's height above its baseline
    assert labels["0.4"].y < labels["−0.4"].y
    assert labels["0"].x < labels["100"].x


@settings(max_examples=100, deadline=None)
@given(st.lists(st.floats(-1e30, 1e30) | st.sampled_from([math.nan, math.inf]), max_size=4))
def test_any_values_get_distinct_ticks_and_a_well_formed_file(values):
    def draw(panel):
        panel.line(range(len(values)), values)
        panel.points(range(len(values)), values)

    plot = plot_of(draw, (0.6,))
    labels = [text.text for text in texts(plot.drawing()) if text.anchor == 1]
    assert len(set(labels)) == len(labels) >= 2
    assert ElementTree.fromstring(plot.render()["svg"]).tag.endswith("svg")


def test_a_gap_is_not_joined():
    def draw(panel):
        panel.line([0, 1, 2, 3, 4], [1, 1, math.nan, 1, 1], "#ff0000", 4)

    files = plot_of(draw).render(("svg", "png"))
    red = (np.array(Image.open(io.BytesIO(files["png"]))) == (255, 0, 0)).all(axis=2).any(axis=0)
    assert np.count_nonzero(np.diff(red)) == 4
    paths = ElementTree.fromstring(files["svg"]).iterfind(".//*[@stroke='#ff0000']")
    assert [path.get("d").count("M") for path in paths] == [2]


def test_symbols_get_subscripts_and_a_users_text_stays_as_it_is():
    name = "run_a <b>&$x$ 测"

    def draw(panel):
        panel.line([0, 1], [0, 1], label=name)

    files = plot_of(draw, title="C_d of air").render(("svg", "png", "pdf"))
    shown = [list(e.itertext()) for e in ElementTree.fromstring(files["svg"]).findall("{*}text")]
    assert ["C", "d", " of air"] in shown
    assert [name] in shown
    assert plot_of(draw, title="C_d of air").render(("svg", "png", "pdf")) == files


def test_a_wild_reading_is_counted_and_does_not_set_the_scale(example):
    keep_parts(example, "calibration")
    table = example / "calibration.csv"
    *rows, last = table.read_text().splitlines()
    pressure, signal = last.split(",")[:2]
    table.write_text("\n".join([*rows, f"{10 * float(pressure)},{signal}"]))
    (plot,) = report_plots(reduce_experiment(example), UNIT_SYSTEMS["lab"])
    shown = texts(plot.drawing())
    assert "set aside (1 off the scale)" in [text.text for text in shown]
    assert max(float(t.text.replace("−", "-")) for t in shown if t.anchor == 1) < 100
