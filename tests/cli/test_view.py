"""The page of `splitray view`, in headless Chromium."""

import resource
from pathlib import Path

import numpy as np
import pytest

import splitray as sr

SHAPE = (12, 20, 30)
Z, Y, X = np.indices(SHAPE)
VOLUME = (600 * Z + 30 * Y + X).astype("f4")  # Each voxel has a value of its own.
SPACING = (0.5, 0.25, 0.25)


@pytest.fixture
def volume(splitray):
    np.save("twice.npy", VOLUME.repeat(2, axis=0))
    scale = ("--pixel-size", 0.25, "--length-unit", "mm")
    splitray("export", "twice.npy", "--slices", "::2", *scale, "-o", "v.nrrd")


def place(page, plane, down, across, pane=0):
    """Where a voxel's centre is on the screen, if the plane is fitted into its canvas."""
    canvas = page.locator(f"#plane-{plane} canvas").nth(pane)
    canvas.evaluate("canvas => canvas.scrollIntoView({block: 'center'})")
    box = canvas.bounding_box()
    axes = [axis for axis in range(3) if axis != "zyx".index(plane)]
    counts, steps = np.take(SHAPE, axes), np.take(SPACING, axes)
    scale = min(np.array([box["height"], box["width"]]) / (counts * steps))
    y, x = (np.array([down, across]) + 0.5 - counts / 2) * steps * scale
    return box["x"] + box["width"] / 2 + x, box["y"] + box["height"] / 2 + y


def values(page):
    return [float(text) for text in page.locator("#values output").all_text_contents()]


def grey_at(page, plane, down, across):
    x, y = place(page, plane, down, across)
    script = """(canvas, [x, y]) => { const box = canvas.getBoundingClientRect();
        return canvas.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data[0]; }"""
    return page.locator(f"#plane-{plane} canvas").first.evaluate(script, [x, y])


def test_the_planes_are_linked_and_read_right(splitray, volume, open_page):
    splitray("view", "v.nrrd", "-o", "page.html")
    page = open_page("page.html")
    for number in (0, 7, 11):
        page.fill("#plane-z input", str(number))
        page.mouse.move(*place(page, "z", 3, 25))
        assert values(page) == [VOLUME[number, 3, 25]]
    page.mouse.click(*place(page, "z", 16, 4))
    page.mouse.move(*place(page, "y", 2, 29))
    assert values(page) == [VOLUME[2, 16, 29]]
    page.mouse.move(*place(page, "x", 9, 1))
    assert values(page) == [VOLUME[9, 1, 4]]
    assert page.text_content("#position") == "slice 9, row 1, column 4"
    page.keyboard.press("ArrowUp")
    assert values(page) == [VOLUME[10, 16, 4]]


def test_lengths_and_the_scale_bar(splitray, volume, open_page):
    splitray("view", "v.nrrd", "-o", "page.html")
    page = open_page("page.html")
    page.check("#tool-measure")
    for plane, expected in (("z", np.hypot(6 * 0.25, 16 * 0.25)), ("y", 5), ("x", 5)):
        start, end = place(page, plane, 2, 1), place(page, plane, 8, 17)
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end)
        page.mouse.up()
        _, length, unit = page.text_content("#length").split()
        assert (float(length), unit) == (pytest.approx(expected, rel=0.01), "mm")
        stated = float(page.text_content(f"#plane-{plane} .bar-length").removesuffix(" mm"))
        drawn = page.locator(f"#plane-{plane} .bar").bounding_box()["width"]
        assert drawn / stated == pytest.approx((end[0] - start[0]) / (16 * 0.25), rel=0.01)


def test_the_window(splitray, volume, open_page):
    splitray("view", "v.nrrd", "--window", "3000:3600", "-o", "page.html")
    page = open_page("page.html")
    assert grey_at(page, "z", 4, 0) == round(255 * 120 / 600)
    page.fill(".high", "3200")
    assert grey_at(page, "z", 4, 0) == round(255 * 120 / 200)
    page.locator(".histogram canvas").scroll_into_view_if_needed()
    box = page.locator(".histogram canvas").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 40)
    ends = [float(page.input_value(end)) for end in (".low", ".high")]
    assert ends == pytest.approx([VOLUME.max() / 4, VOLUME.max() / 2], rel=0.02)


def test_two_volumes_whose_names_stay_text(splitray, volume, open_page):
    name = "<img src=x onerror=alert(1)>{0}&amp;<!--<script>" + "long" * 20 + ".npy"
    np.save(name, np.where(X == 0, np.nan, -VOLUME).repeat(2, axis=0))
    splitray("view", "v.nrrd", name, "--pixel-size", 0.25, "--length-unit", "<b>", "-o", "p.html")
    page = open_page("p.html")
    assert page.text_content("h1") == f"v.nrrd and {name}"
    assert page.locator("#plane-z .name").all_text_contents() == ["v.nrrd", name]
    assert page.locator("img, b").count() == 0
    left, right = (each.bounding_box() for each in page.locator("#plane-z canvas").all())
    assert (left["y"], left["x"] < right["x"]) == (right["y"], True)
    page.mouse.move(*place(page, "y", 3, 8, pane=1))
    assert values(page) == [VOLUME[3, 9, 8], -VOLUME[3, 9, 8]]
    page.mouse.move(*place(page, "y", 3, 0))
    assert "not finite" in page.text_content("#values")


def test_a_large_volume_is_reduced_and_says_so(splitray, volume, open_page):
    done = splitray("view", "v.nrrd", "--max-voxels", 150, "-o", "page.html")
    page = open_page("page.html")
    for said in (done.stderr, page.text_content(".note")):
        assert "from 12 x 20 x 30 to 3 x 5 x 8" in " ".join(said.split())
    page.mouse.move(*place(page, "z", 5, 29))
    assert page.text_content("#position") == "slice 4\u20137, row 4\u20137, column 28\u201329"
    assert values(page) == [pytest.approx(VOLUME[4:8, 4:8, 28:].mean(), abs=0.11)]


def test_a_volume_need_not_fit_in_memory(splitray):
    np.lib.format.open_memmap("big.npy", "w+", "u1", (300, 1024, 1024)).flush()  # 1.2 GB as floats.
    splitray(
        *("view", "big.npy", "--max-voxels", 10**6, "-o", "page.html"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 29, 1 << 29)),
    )
    assert 10**6 < Path("page.html").stat().st_size < 3 * 10**6


def test_python_makes_the_page_of_one_flat_slice(splitray, open_page):
    made = sr.view(np.full((4, 5), 2.5), window=(0, 5), output="page.html")
    assert made.html == Path("page.html").read_text()
    assert values(open_page("page.html")) == [2.5]


def test_the_output_is_a_page(splitray, volume):
    assert "end it with .html" in splitray.refusal("view", "v.nrrd", "-o", "v.tif")
