"""report.html, in headless Chromium."""

import json
import shutil
from pathlib import Path

import numpy as np
import tifffile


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


def test_a_sweep_of_the_center_has_a_picture_for_each(splitray, open_page):
    splitray("simulate", "letter-f", "--size", 48, "--bins", 60, "--center", 31.5, "-o", "in.npy")
    scan = ("in.npy", "--angles", "0:180")
    splitray("compare", *scan, "--sweep", "center=28.5:33:1.5", "-o", "out")
    swept = json.loads(Path("out/results.json").read_text())["sweep"]
    assert [each["center"] for each in swept] == [28.5, 30, 31.5, 33]
    assert min(swept, key=lambda each: each["held_out_error"])["center"] == 31.5
    pictures = tifffile.imread("out/fbp.centers.tif")
    assert np.argmin(np.minimum(pictures, 0).std(axis=(1, 2))) == 2  # Arcs go below zero.
    page = open_page()
    sources = set()
    for number, each in enumerate(swept):
        page.fill("#center", str(number))
        assert f"center {each['center']:g}:" in page.text_content("#center-caption")
        page.wait_for_function("document.getElementById('center-picture').naturalWidth == 60")
        sources.add(page.get_attribute("#center-picture", "src"))
    assert len(sources) == 4
