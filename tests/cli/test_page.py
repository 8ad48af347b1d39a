"""report.html, in headless Chromium."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("chromium is not installed; Ubuntu offers it only as a snap")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(params=[1280, 375], ids=["desktop", "phone"])
def open_page(browser, request):
    """Opens the page away from its folder, and checks that it neither fails nor fetches."""
    page = browser.new_page(viewport={"width": request.param, "height": 800})
    problems = []
    page.on("pageerror", problems.append)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("request", lambda asked: asked.is_navigation_request() or problems.append(asked.url))

    def load():
        page.goto(Path(shutil.copy("out/report.html", "alone.html")).resolve().as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= request.param
        return page

    yield load
    page.close()
    assert problems == []


def pictures(page):
    return page.eval_on_selector_all(
        "#panels canvas", "all => all.map(canvas => canvas.toDataURL())"
    )


def all_changed(before, after):
    return all(old != new for old, new in zip(before, after, strict=True))


def test_the_controls_work(splitray, open_page):
    flags = ["--size", 48, "--methods", "fbp,sirt,dp-tv", "--sweep", "views=10,20"]
    splitray("compare", "--phantom", "letter-f", *flags, "-o", "out")
    page = open_page()
    assert page.inner_text("h1 strong") == "dp-tv"
    assert page.inner_text("#command").startswith("splitray compare --phantom letter-f")
    whole = pictures(page)
    assert len(set(whole)) == 4

    first = page.locator("#panels canvas").first
    first.dblclick(position={"x": 60, "y": 60})
    zoomed = pictures(page)
    assert all_changed(whole, zoomed)
    first.drag_to(first, source_position={"x": 90, "y": 90}, target_position={"x": 50, "y": 70})
    moved = pictures(page)
    assert all_changed(zoomed, moved)
    page.fill("#high", "0.3")
    assert all_changed(moved, pictures(page))

    page.check("#show-errors")
    assert float(page.inner_text("#bar-low")) == -float(page.inner_text("#bar-high")) < 0
    page.check("#show-images")
    page.click("#reset")
    page.fill("#line", "24")
    assert pictures(page) == whole

    along_row = page.inner_html("#profile")
    page.select_option("#direction", "column")
    assert page.inner_html("#profile") != along_row
    page.locator("#legend input").last.uncheck()
    curves = {"#profile": 3, "#by-passes": 2, "#by-time": 2, "#sweep": 2}
    assert {chart: page.locator(f"{chart} polyline").count() for chart in curves} == curves


def test_a_file_name_stays_text(splitray, sinogram, open_page):
    name = '<b>=1+1,"x".npy'
    shutil.copy("scan.npy", name)
    Path("<").mkdir()
    splitray("phantom", "letter-f", "--size", 40, "-o", "</script><b>{0}.npy")
    label = "sirt:support=</script><b>{0}.npy"
    splitray("compare", name, "--angles", "0:180", "--methods", f"fbp,{label}", "-o", "out")
    page = open_page()
    assert page.locator("b").count() == 0
    assert name in page.inner_text("h1")
    assert name in page.inner_text("#command")
    assert label in page.inner_text("#panels")
