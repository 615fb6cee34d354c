"""The reports in a real browser."""

import os
import shutil

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodispersion as gd

MARKUP = "<img src=x onerror=alert(1)> & </title></svg>"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium and not os.environ.get("REQUIRE_BROWSER"):
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking", "--disable-quic"]
        )


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page, which must cause no error and ask for no other file."""
    faults, address = [], (tmp_path / "report.html").as_uri()

    def opened(html, width=1280, **settings):
        (tmp_path / "report.html").write_text(html, "utf-8")
        page = browser.new_page(viewport={"width": width, "height": 800}, **settings)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.on(
            "request",
            lambda asked: asked.url.startswith((address, "data:")) or faults.append(asked),
        )
        page.goto(address)
        return page

    yield opened
    assert faults == []


def bottom(page, selector):
    box = page.locator(selector).bounding_box()
    return box["y"] + box["height"]


def test_the_first_screen_has_the_answer_and_the_rest_unfolds(visit, gorilla_report):
    page = visit(gorilla_report)
    assert page.inner_text("h1").startswith("Clustered")
    assert max(bottom(page, "#answers"), bottom(page, "#map svg")) < 800
    assert page.evaluate("document.documentElement.scrollHeight") < 1_600
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 10
    assert min(widths) > 0
    picture = page.locator("#section-1 img")
    assert not picture.is_visible()
    page.click("#section-1 summary")
    assert picture.is_visible()
    page.click("text=notes on the data")
    assert page.locator("#notes li").first.is_visible()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("details[open]").count() == 2


def test_the_map_zooms_and_gives_a_cells_figures(visit, gorilla_report, gorilla_analysis):
    page = visit(gorilla_report)
    cell = page.locator(".cell").nth(int(np.argmax(gorilla_analysis.quadrats.observed)))
    cell.hover()
    assert f": {gorilla_analysis.quadrats.observed.max():.0f} points" in page.inner_text("#tip")
    before = cell.bounding_box()["width"]
    page.click("[aria-label='Zoom in']")
    assert cell.bounding_box()["width"] == pytest.approx(2 * before, rel=0.1)


def test_it_reads_and_prints_on_a_phone_without_scripts(visit, gorilla_report):
    page = visit(gorilla_report, width=380, java_script_enabled=False)
    assert bottom(page, "#map svg") < 800
    assert not page.locator("#zoom").is_visible()
    assert "647 points" in page.get_attribute("#map svg", "aria-label")
    page.click("#section-2 summary")
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    folded = page.evaluate("document.documentElement.scrollHeight")
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollHeight") > 2 * folded


def test_a_tap_shows_users_text_as_text(visit):
    x, y = np.mgrid[:4, :4].reshape(2, -1) * 1_000.0
    districts = gpd.GeoDataFrame(
        {"name": [f"{MARKUP} {n}" for n in range(16)], "cases": 20 + np.arange(16), "people": 900},
        geometry=shapely.box(x, y, x + 1_000, y + 1_000),
        crs=32632,
    )
    result = gd.analyse_districts(
        districts, count="cases", population="people", key="name", simulations=19
    )
    page = visit(result.to_html(), width=380, has_touch=True)
    page.locator(".cell").nth(5).tap()
    assert f"{MARKUP} 5" in page.inner_text("#tip")
    assert page.locator("#front img").count() == 0
