import html
import os
import shutil

import pytest
from matplotlib.figure import Figure

import geodispersion as gd
from tests.samples import SANCTUARY, VEGETATION

MARKUP = r"<script>alert(1)</script> $\oops$"


def test_the_report_loads_in_a_browser_with_no_error_and_no_request(gorilla_analysis, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium and not os.environ.get("REQUIRE_BROWSER"):
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    address = gorilla_analysis.save(tmp_path)[0].as_uri()
    faults, requests = [], []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking", "--disable-quic"]
        )
        page = browser.new_page(viewport={"width": 400, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address, wait_until="networkidle")
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        first_section = page.inner_text("section")
        page_width = page.evaluate("document.documentElement.scrollWidth")
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert len(widths) >= 10
    assert min(widths) > 0
    assert page_width == 400
    assert all(answer in first_section for answer in gorilla_analysis.findings.values())


def test_the_report_has_notes_methods_and_references(gorilla_analysis):
    page = gorilla_analysis.to_html()
    for text in ("0.46% of the area", "Clark, P. J.", "Pfeifer, D.", "EPSG:32632", "random seed 0"):
        assert text in page


def test_users_text_stays_text(nests):
    nests[MARKUP] = nests["season"].replace({"dry": MARKUP})
    covariates = {MARKUP: gd.Categories(VEGETATION, {4: MARKUP})}
    results = gd.analyse(nests, SANCTUARY, by=MARKUP, covariates=covariates, simulations=19)
    for page in (results.to_html(), results._repr_html_(), results[MARKUP]._repr_html_()):
        assert "<script>" not in page
        assert "&lt;script&gt;" in page
    figure = Figure()
    results.plot(figure.add_subplot())
    figure.draw_without_rendering()


def test_every_kind_of_result_plots_and_reports(gorilla_analysis):
    small = gd.regression_index([41, 36, 57, 95], {"b": [1, 2, 5, 9]})
    large = gd.regression_index([41, 36, 57, 95], {"a": [7, 4, 3, 1], "b": [1, 2, 5, 9]})
    unmapped = [gd.dispersion_test([3, 9, 0]), gd.skellam_test([0.4, 0.6], 1), large]
    for result in (*gorilla_analysis.parts(), *unmapped, gd.compare_models(small, large)):
        ax = Figure().add_subplot()
        assert result.plot(ax) is ax
        assert ax.has_data()
        assert result.verdict in html.unescape(result.to_html())
    assert gorilla_analysis.plot().get_title() == "Residuals"


@pytest.mark.parametrize(("crs", "unit"), [(32632, 1), ("+proj=utm +zone=32 +units=ft", 0.3048)])
def test_the_scale_bar_is_as_long_as_it_says(nests, crs, unit):
    cells = gd.quadrat_counts(nests.to_crs(crs), SANCTUARY)
    ax = gd.dispersion_test(cells).plot(Figure().add_subplot())
    start, end = ax.lines[0].get_xdata()
    assert (ax.texts[0].get_text(), (end - start) * unit) == ("1 km", pytest.approx(1000))
