"""A part of the frames, and a slice that is not square."""

import h5py
import numpy as np
import pytest

BEAMS = {
    "parallel": (),
    "fan": ("--geometry", "fan", "--source-to-axis", 150, "--source-to-detector", 300),
    "cone": ("--geometry", "cone", "--source-to-axis", 150, "--source-to-detector", 300),
}


@pytest.mark.parametrize("beam", BEAMS)
@pytest.mark.parametrize(("columns", "rows"), [(48, 20), (20, 48)])
def test_a_flat_slice_is_the_middle_of_the_square_one(splitray, beam, columns, rows):
    phantom = "ellipsoids" if beam == "cone" else "letter-f"
    splitray("simulate", phantom, *BEAMS[beam], "--size", 48, "--views", 60, "-o", "in.h5")
    direct = ("in.h5", "--method", "fbp", "--support", "none")
    square, _ = splitray.reconstruct(*direct)
    flat, report = splitray.reconstruct(*direct, "--size", f"{columns}x{rows}")
    top, left = (48 - rows) // 2, (48 - columns) // 2
    middle = square[..., top : top + rows, left : left + columns]
    # FBP is defined only where every view sees.
    y, x = np.indices((rows, columns))
    seen = np.hypot(x + left - 23.5, y + top - 23.5) < 22
    np.testing.assert_allclose(flat[..., seen], middle[..., seen], atol=1e-3 * square.max())
    assert report["image_rows"] == rows


def plate_scan(angles):
    """Of an ellipse of value 0.02 with half-axes of 28 and 8, in closed form."""
    theta = np.radians(angles)[:, None]
    reach = (28 * np.cos(theta)) ** 2 + (8 * np.sin(theta)) ** 2
    chords = np.sqrt(np.maximum(reach - (np.arange(64) - 31.5) ** 2, 0))
    return 0.02 * 2 * 28 * 8 * chords / reach


@pytest.mark.parametrize("method", ["dp-tv", "sirt", "cgls"])
def test_a_plate_is_solved_on_a_flat_slice(splitray, method):
    np.save("in.npy", plate_scan(np.arange(60) * 3.0))
    image, _ = splitray.reconstruct(
        "in.npy", "--angles", "0:180", "--size", "64x24", "--method", method
    )
    assert image.shape == (24, 64)
    assert image[8:16, 16:48].mean() == pytest.approx(0.02, rel=0.03)
    assert image.sum() == pytest.approx(0.02 * np.pi * 28 * 8, rel=0.03)


@pytest.fixture
def frames(splitray):
    """Each row is a plate of another value. The border of the frames holds rubbish."""
    sound = plate_scan(np.arange(60) * 3.0)[:, None] * np.arange(1, 5)[:, None]
    whole = np.random.default_rng(0).uniform(0, 5, (60, 7, 80))
    whole[:, 2:6, 11:75] = sound
    np.save("whole.npy", whole)
    np.save("part.npy", sound)


def test_a_crop_gives_what_a_file_of_that_part_does(splitray, frames):
    expected, _ = splitray.reconstruct("part.npy", "--angles", "0:180", "--center", 31.5)
    cropped, report = splitray.reconstruct(
        "whole.npy", "--angles", "0:180", "--crop", "2:6,11:75", "--center", 42.5
    )
    np.testing.assert_allclose(cropped, expected, atol=1e-5)
    assert report["center"] == 42.5
    assert [each["row"] for each in report["slices"]] == [2, 3, 4, 5]


def test_the_axis_of_a_crop_is_reported_in_the_whole_frame(splitray, frames):
    _, report = splitray.reconstruct("whole.npy", "--angles", "0:180", "--crop", "2:6,11:75")
    assert report["center"] == pytest.approx(42.5, abs=0.2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--crop", "2:6:2,11:75"), "have a step"),
        (("--crop", "9:12,11:75"), "ROWS of --crop"),
        (("--crop", "2:6,50:75", "--center", 42.5), "keep that too"),
        (("--size", "64x0"), "--size"),
    ],
)
def test_a_part_that_cannot_be_had_is_refused(splitray, frames, flags, cause):
    assert cause in splitray.refusal(
        "reconstruct", "whole.npy", "--angles", "0:180", *flags, "-o", "x.npy"
    )


def test_a_helix_is_not_taken_for_a_scan_on_its_side(splitray):
    helix = ("--geometry", "cone", "--source-to-axis", 60, "--source-to-detector", 60)
    helix += ("--angles", "0:720", "--helix-pitch", 20, "--views", 60, "--bins", 40)
    splitray("simulate", "balls", *helix, "--size", 40, "--depth", 60, "-o", "in.h5")
    volume, report = splitray.reconstruct("in.h5")
    with h5py.File("in.h5") as file:
        truth = file["splitray/truth"][:]
    assert not any("horizontal" in note for note in report["notes"])
    assert np.linalg.norm(volume - truth) < 0.3 * np.linalg.norm(truth)
