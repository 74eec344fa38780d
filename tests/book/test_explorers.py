"""The explorers: their numbers, their weight, and what a browser draws for a keyboard user."""

import re
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from docutils import nodes
from docutils.utils import new_document

import companion as cp
from tools import browser as browsing
from tools import explorers
from tools.explorer_grids import EXPLORERS

WAVE = "decreasing-increasing-decreasing"
HUMP = "upside-down bathtub"

# Each family's chapter, and a setting for every hazard shape that its theorems allow.
TOURS = {
    "dphn": (
        cp.DPHN,
        "07-discrete-power-half-normal",
        [((3.25, 0.65), "bathtub"), ((1, 0.5), "increasing"), ((15, 10), "increasing")],
    ),
    "sphn": (
        cp.SPHN,
        "08-slashed-power-half-normal",
        [((2, 8, 10), HUMP), ((0.5, 0.2, 0.5), "decreasing"), ((2, 0.5, 5), WAVE)],
    ),
    "mghn": (
        cp.MGHN,
        "09-modified-generalized-half-normal",
        [
            ((0.5, 0.2), "decreasing"),
            ((2, 0.45), WAVE),
            ((1, 0.7), "bathtub"),
            ((2, 3), "increasing"),
        ],
    ),
    "dtpbt": (
        cp.DTPBT,
        "10-discrete-chen",
        [((0.9, 0.35), "bathtub"), ((0.5, 0.2), "bathtub"), ((0.999, 0.58), "increasing")],
    ),
    "edw": (
        cp.EDW,
        "11-exponentiated-discrete-weibull",
        [
            ((0.8, 1, 1), "constant"),
            ((0.99, 3, 10), "increasing"),
            ((0.3, 0.4, 0.1), "decreasing"),
            ((0.99, 2, 0.25), "bathtub"),
            ((0.5, 0.75, 3), HUMP),
        ],
    ),
}
each_family = pytest.mark.parametrize("key", TOURS)

READ_PANEL = """svg => {
  const all = (selector) => [...svg.querySelectorAll(selector)];
  const ticks = (axis) =>
    all(`.explorer-${axis}`).map((t) => [+t.getAttribute(axis), +t.textContent]);
  const centres = (selector) => all(selector).map((c) => [c.cx.baseVal.value, c.cy.baseVal.value]);
  const line = all("polyline").flatMap((p) => [...p.points].map(({x, y}) => [x, y]));
  return {
    x: ticks("x"), y: ticks("y"), line, dots: centres(".explorer-point"),
    turns: centres(".explorer-turn"),
  };
}"""


def path_of(key):
    return f"book/{TOURS[key][1]}.html"


def read_panel(svg):
    """Read a panel as a person would: positions against the numbers printed on its axes."""
    seen = svg.evaluate(READ_PANEL)
    across, up = (np.polyfit(*np.transpose(seen[axis]), 1) for axis in "xy")

    def values(points):
        x, y = np.reshape(points, (-1, 2)).T
        return np.polyval(across, x), np.polyval(up, y)

    return {part: values(seen[part]) for part in ("line", "dots", "turns")}, np.polyval(up, 0)


def set_by_keyboard(page, key, values):
    page.locator(".explorer input").first.focus()
    for (name, stops), value in zip(EXPLORERS[key].sliders.items(), values, strict=True):
        slider = page.locator(":focus")
        assert slider.get_attribute("data-parameter") == name
        steps = stops.index(value)
        keys = ["End"] if steps == len(stops) - 1 else ["Home", *["ArrowRight"] * steps]
        for pressed in keys:
            page.keyboard.press(pressed)
        assert float(slider.get_attribute("aria-valuetext")) == value
        page.keyboard.press("Tab")


def check_picture(page, law):
    functions = (law.pmf if law.is_discrete else law.pdf, law.hazard)
    panels = page.locator(".explorer").get_by_role("img").all()
    for svg, function in zip(panels, functions, strict=True):
        drawn, top = read_panel(svg)
        x, y = drawn["dots" if law.is_discrete else "line"]
        assert not drawn["line" if law.is_discrete else "dots"][0].size
        if law.is_discrete:
            np.testing.assert_allclose(x, np.arange(len(x)), atol=1e-4)
            x = x.round()
        true = function(x)
        shown = true <= top
        assert shown.sum() >= 25 and true.max() > top / 2
        np.testing.assert_allclose(y[shown], true[shown], atol=2e-4 * top)
        assert (y[~shown] > 0.999 * top).all()
    turns = law.hazard_turning_points()
    visible = turns[turns <= x[-1]]
    np.testing.assert_allclose(drawn["turns"], [visible, law.hazard(visible)], rtol=2e-3)
    status = page.locator(".explorer").get_by_role("status").inner_text()
    said = [float(word) for word in re.findall(r"\d[\d.e+-]*", status)]
    np.testing.assert_allclose(said, turns, rtol=0 if law.is_discrete else 6e-3)
    assert ("beyond the picture" in status) == (len(visible) < len(turns))


@each_family
def test_the_keyboard_reaches_every_shape_and_the_picture_is_companions(tab, key):
    family, _, tour = TOURS[key]
    page = tab.open(path_of(key))
    check_picture(page, family(*EXPLORERS[key].start))
    for values, shape in tour:
        set_by_keyboard(page, key, values)
        assert page.locator(".explorer [role=status] strong").inner_text() == shape
        assert family(*values).hazard_shape() == shape
        check_picture(page, family(*values))
    assert page.url.endswith(path_of(key))  # the arrow keys did not turn the page
    assert not page.locator(f".tag_explorer-{key} img").is_visible()
    assert page.locator(f".tag_explorer-{key} figcaption").is_visible()
    assert tab.faults == []


@each_family
def test_an_explorer_is_light_and_loaded_by_its_page_alone(site, key):
    files = ["explorer.js", "explorer.css", f"explorers/{key}.js"]
    assert sum((site / "_static" / name).stat().st_size for name in files) < 150_000
    for page in site.glob("book/**/*.html"):
        html = page.read_text(encoding="utf-8")
        assert (files[2] in html) == (f"tag_explorer-{key}" in html)
        assert ("_static/explorer.js" in html) == ("tag_explorer-" in html)


def test_it_works_from_a_folder_on_a_dark_phone(browser, site):
    with browsing.visit(browser, site.as_uri(), browsing.PHONE, "dark") as visit:
        page = visit.open(path_of("edw"))
        explorer = page.get_by_role("group", name="Explorer of the exponentiated discrete Weibull")
        explorer.get_by_label("γ", exact=True).press("Home")
        check_picture(page, cp.EDW(*EXPLORERS["edw"].start[:2], 0.1))
        box = explorer.bounding_box()
        assert box["x"] + box["width"] <= browsing.PHONE["width"]
        assert box["height"] < browsing.PHONE["height"] - 100  # picture and sliders together
        colours = explorer.evaluate(
            """root => [getComputedStyle(root).backgroundColor, ...["text", "circle"].map(
                 (tag) => getComputedStyle(root.querySelector(tag)).fill)]"""
        )
        ground, text, curve = (np.mean([int(c) for c in re.findall(r"\d+", s)]) for s in colours)
        assert ground < 60 and min(text, curve) > 150
        assert visit.faults == []


def test_the_still_figure_stands_in_without_javascript_and_in_print(browser, site_url, tab):
    with browser.new_context(java_script_enabled=False) as context:
        visit = browsing.Visit(context.new_page(), site_url)
        visit.page.goto(f"{site_url}/{path_of('mghn')}")
        assert visit.page.locator(".tag_explorer-mghn img").is_visible()
        assert visit.page.locator(".explorer").count() == 0
    page = tab.open(path_of("mghn"))
    page.emulate_media(media="print")
    assert page.locator(".tag_explorer-mghn img").is_visible()
    assert not page.locator(".explorer").is_visible()


@pytest.mark.parametrize(
    ("tag", "images", "keys", "complaint"),
    [
        ("explorer-edw", 1, ["edw"], None),
        ("hide-input", 1, [], None),
        ("explorer-chen", 1, [], "Unknown tag"),
        ("explorer-edw", 0, [], "one figure"),
        ("explorer-edw", 2, [], "one figure"),
    ],
)
def test_a_cell_that_cannot_become_an_explorer_is_reported(
    monkeypatch, tag, images, keys, complaint
):
    warnings = []
    monkeypatch.setattr(explorers.logger, "warning", lambda text, *_, **__: warnings.append(text))
    page = new_document("page")
    page += nodes.container("", *(nodes.image() for _ in range(images)), classes=[f"tag_{tag}"])
    assert explorers.explorers_in(page) == keys
    assert [complaint in text for text in warnings] == [True] * bool(complaint)


def test_an_explorer_is_the_same_with_a_spare_core_and_without(monkeypatch, tmp_path):
    (tmp_path / "page").write_text("tags: [explorer-dphn]")
    env = SimpleNamespace(doc2path=tmp_path.joinpath)
    page = new_document("page")
    page += nodes.container("", nodes.image(), classes=["tag_explorer-dphn"])

    def build(cores):
        monkeypatch.setattr(explorers, "usable_cores", lambda: cores)
        app = Mock(outdir=tmp_path / str(cores), parallel=1, builder=Mock(format="html"))
        extension = explorers.Explorers()
        extension.start(app, env, ["page"])
        assert list(extension.started) == ["dphn"] * (cores > 1)
        extension.add_to_page(app, "page", "page.html", {}, page)
        extension.stop(app, None)
        assert not extension.started
        return (app.outdir / "_static/explorers/dphn.js").read_text()

    assert build(2) == build(1)
