import numpy as np
import pytest
import tifffile
from PIL import Image


@pytest.fixture
def stack(splitray):
    values = np.random.default_rng(1).normal(size=(5, 90, 120)).astype("f4")
    np.save("stack.npy", values)
    return values


def picture(splitray, *arguments):
    splitray("export", *arguments, "-o", "out.png")
    return np.asarray(Image.open("out.png")).astype(int)


def windowed(values, low, high, white=255):
    return white * np.clip((values.astype("f8") - low) / (high - low), 0, 1)


def test_windows_and_depths(splitray, stack):
    wide = picture(splitray, "stack.npy", "--slice", -1, "--window", "-1:2", "--bits", 16)
    np.testing.assert_allclose(wide, windowed(stack[4], -1, 2, 65535), atol=0.51)
    middle = picture(splitray, "stack.npy", "--percentiles", "5:80")
    np.testing.assert_allclose(
        middle, windowed(stack[2], *np.percentile(stack[2], [5, 80])), atol=0.51
    )


def test_a_colour_map_has_its_published_ends(splitray):
    np.save("ends.npy", [[0, 1]])
    ends = picture(splitray, "ends.npy", "--window", "0:1", "--colormap", "viridis")
    assert ends.tolist() == [[[68, 1, 84], [253, 231, 37]]]


def test_a_difference_is_white_where_there_is_none(splitray, stack):
    np.save("other.npy", stack + (np.arange(120) >= 60))
    shown = picture(splitray, "stack.npy", "--difference", "other.npy", "-o", "values.npy")
    np.testing.assert_allclose(np.load("values.npy")[:, 60:], -1, atol=1e-6)
    assert (shown[:, :60] == 255).all()
    assert (shown[:, 60:, 2] > shown[:, 60:, 0]).all()  # Blue is negative.


def test_a_montage_holds_each_slice_on_one_window(splitray):
    np.save("levels.npy", np.arange(1, 6)[:, None, None] * np.ones((5, 90, 120)))
    shown = picture(
        splitray, "levels.npy", "--montage", "--window", "0:25.5", "--columns", 2, "--bits", 16
    )
    for level in range(1, 6):
        assert 90 * 120 <= (shown == 2570 * level).sum() < 90 * 120 + 50
    assert shown.shape[0] > shown.shape[1]


def test_a_profile_in_true_lengths(splitray):
    rows, columns = np.indices((9, 9))
    tifffile.imwrite(
        "ramp.tif",
        (10 * rows + columns).astype("f4"),
        imagej=True,
        resolution=(2, 2),
        metadata={"unit": "mm"},
    )
    splitray("export", "ramp.tif", "--profile", "1,2:4,6", "-o", "line.csv", "-o", "line.png")
    line = np.genfromtxt("line.csv", delimiter=",", names=True)
    np.testing.assert_allclose(line["distance"], np.linspace(0, 2.5, 6))
    np.testing.assert_allclose(line["value"], np.linspace(12, 46, 6))
    splitray("export", "ramp.tif", "--profile", "column=3", "-o", "line.csv")
    assert np.genfromtxt("line.csv", delimiter=",", names=True)["value"].tolist() == list(
        range(3, 90, 10)
    )


def test_the_scale_bar_has_the_length_that_the_file_gives(splitray):
    scale = ["--size", 120, "--pixel-size", 0.04, "--length-unit", "mm"]
    splitray("reconstruct", "--phantom", "foam", *scale, "--method", "fbp", "-o", "image.tif")
    with tifffile.TiffFile("image.tif") as tiff:
        assert (tiff.imagej_metadata["unit"], tiff.pages[0].resolution) == ("mm", (25, 25))
    shown = picture(splitray, "image.tif", "--scalebar", "--colorbar")
    assert shown.shape[1] > 200
    assert np.argmax(shown[-12, 8:] == 255) == 25  # 1 mm.


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--window 2:1", "below HIGH"),
        ("--window 0:1 --percentiles 1:99", "contradict"),
        ("--percentiles 1:101", "101"),
        ("--slice 5", "selects none"),
        ("--bits 12", "8 or 16"),
        ("--colormap viridus", "did you mean 'viridis'"),
        ("--profile row=90", "from 0 to 89"),
        ("--profile diagonal", "row=R"),
    ],
)
def test_bad_exports(splitray, stack, flags, cause):
    assert cause in splitray.refusal("export", "stack.npy", "-o", "out.png", *flags.split())
