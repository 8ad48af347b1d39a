"""The scans in SPLITRAY_TEST_DATA, against figures that were measured on them independently."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.ndimage

# The least PSNR. Release 0.2.0 had 42.0 on head-sparse, 22.2 on head-wedge, and less on the others.
LEAST = {
    "head-sparse": 41.5,
    "head-lowdose": 37.5,
    "foam": 27.4,
    "photo": 32,
    "head-wedge": 22.05,
    "gel": 54,
    "head-512": 43.4,
    "skull-sparse": 40.1,
    "skull-lowdose": 37.8,
    "asphalt-blurred": 32.2,
    "abdomen-blurred": 33.8,
}

# The PSNR of FBP (Hann), and of SIRT when stopped by looking at the truth.
BASELINES = {
    "head-sparse": (27.3, 34.5),
    "head-lowdose": (27.4, 28.8),
    "foam": (15.9, 18.8),
    "photo": (27.3, 28.6),
    "head-wedge": (17.6, 21.1),
    "gel": (38.2, 43.8),
    "head-512": (30.4, 32.8),
}


def run_case(splitray, data, case, *flags, status=0):
    angles = "0:120" if case == "head-wedge" else "0:180"
    image, report = splitray.reconstruct(
        data(f"cases/{case}.sino.npy"), "--angles", angles, *flags, status=status
    )
    truth = np.load(data(f"cases/{case}.truth.npy"))
    return 10 * np.log10(np.ptp(truth) ** 2 / np.mean((image - truth) ** 2)), report


@pytest.mark.parametrize("case", LEAST)
def test_the_default_reaches_its_figures(splitray, data, case):
    psnr, report = run_case(splitray, data, case)
    assert psnr > LEAST[case]
    assert report["status"] == "converged"
    assert report["passes"] <= 80


def test_the_tooth_needs_no_flags(splitray, data):
    images, report = splitray.reconstruct(data("scans/tooth.h5"))
    image = images[0]
    rows, columns = np.indices(image.shape)
    assert images.shape == (2, 640, 640)
    assert report["center"] == pytest.approx(295.9, abs=0.4)
    assert report["noise"] == pytest.approx(0.011, rel=0.1)
    assert image.sum() == pytest.approx(289.4, rel=0.01)
    assert np.average(rows, weights=image) == pytest.approx(341, abs=1)
    assert np.average(columns, weights=image) == pytest.approx(331, abs=1)


def test_the_tooth_from_31_views(splitray, data):
    tooth = [data("scans/tooth.h5"), "--slices", "0:1"]
    reference, _ = splitray.reconstruct(*tooth, "--method", "fbp")
    image, report = splitray.reconstruct(*tooth, "--use-views", "::6")
    inside = np.hypot(*(np.indices(image.shape) - 319.5)) <= 320
    assert report["views"] == 31
    assert np.linalg.norm((image - reference)[inside]) < 0.14 * np.linalg.norm(reference[inside])


def test_dp_deep_needs_a_tenth_of_the_passes_of_cq(splitray, data):
    sinogram, truth = (data(f"cases/head-sparse.{part}.npy") for part in ("sino", "truth"))
    splitray("matrix", sinogram, "--angles", "0:180", "-o", "A.mtx")
    residual = scipy.io.mmread("A.mtx") @ np.load(truth).ravel() - np.load(sinogram).ravel()
    ball = ["--start", "zero", "--noise", 1, "--tolerance", np.sqrt(np.mean(residual**2))]
    deep, _ = run_case(
        splitray, data, "head-sparse", *ball, "--method", "dp-deep", "--max-passes", 40
    )
    cq, _ = run_case(
        splitray, data, "head-sparse", *ball, "--method", "cq", "--max-passes", 400, status=3
    )
    assert deep >= 33 > cq


@pytest.mark.parametrize("case", BASELINES)
def test_the_baselines_match_their_peers(splitray, data, case):
    for method, expected in zip(("fbp", "sirt"), BASELINES[case], strict=True):
        assert run_case(splitray, data, case, "--method", method)[0] == pytest.approx(
            expected, abs=0.3
        )


def test_the_tooth_is_ranked_with_no_truth(splitray, data):
    flags = ["--use-views", "::6", "--methods", "fbp,dp-tv", "--report", "r.json"]
    splitray("compare", data("scans/tooth.h5"), *flags, "-o", "out")
    results = json.loads(Path("r.json").read_text())["results"]
    assert [result["method"] for result in results] == ["dp-tv", "fbp"]


def test_the_real_cone_scan_gives_a_cylinder_of_the_right_size(splitray, data):
    cone = ("--geometry", "cone", "--source-to-axis", 308.7, "--source-to-detector", 457.7)
    cone += ("--detector-pitch", 0.37026, "--angles", "0:-360")
    image, report = splitray.reconstruct(
        data("scans/cone-cylinder"), *cone, "--slices", "175:176", "--method", "fbp"
    )
    image = image.reshape(350, 350)
    assert report["center"] == pytest.approx(176.3, abs=0.7)
    solid = scipy.ndimage.binary_fill_holes(scipy.ndimage.gaussian_filter(image, 2) > 0.009)
    diameter = 2 * np.sqrt(solid.sum() / np.pi) * report["pixel_size"]
    assert diameter == pytest.approx(54.6, abs=1)
    inside = scipy.ndimage.binary_erosion(solid, iterations=30)  # Hardening brightens the rim.
    assert image[inside].mean() == pytest.approx(0.019, rel=0.05)
