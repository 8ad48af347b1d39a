"""Fan beams, and limited angles."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage.filters import threshold_otsu


def disc_scan(beam, to_axis, to_detector, pitch, center=63.5):
    """Chords of a disc of 0.02/mm and radius 8 mm at (3, -2), from the manual's convention."""
    theta = np.radians(np.arange(0, 360, 2.0))[:, None]
    along = (np.arange(128) - center) * pitch / to_detector
    gamma = np.arctan(along) if beam == "fan" else along
    to_disc_x, to_disc_y = 3 - to_axis * np.sin(theta), -2 + to_axis * np.cos(theta)
    miss = to_disc_x * np.cos(theta - gamma) + to_disc_y * np.sin(theta - gamma)
    return 0.04 * np.sqrt(np.maximum(64 - miss**2, 0))


@pytest.mark.parametrize("method", ["dp-tv", "fbp", "sirt", "cgls", "dp-deep"])
@pytest.mark.parametrize("magnification", [1.3, 7])
@pytest.mark.parametrize("beam", ["fan", "fan-curved"])
def test_a_disc_comes_back_in_place_and_to_scale(splitray, beam, magnification, method):
    to_detector, pitch = 40 * magnification, 0.25 * magnification
    np.save("disc.npy", disc_scan(beam, 40, to_detector, pitch, center=66.2))
    image, report = splitray.reconstruct(
        *("disc.npy", "--angles", "0:360", "--geometry", beam, "--method", method),
        *("--source-to-axis", 40, "--source-to-detector", to_detector, "--detector-pitch", pitch),
    )
    assert report["center"] == pytest.approx(66.2, abs=0.25)
    assert report["pixel_size"] == pytest.approx(0.25)
    rows, columns = np.indices(image.shape)
    distance = np.hypot((columns - 63.5) / 4 - 3, (63.5 - rows) / 4 + 2)
    assert image[distance < 7].mean() == pytest.approx(0.02, rel=0.01)
    assert abs(image[distance > 9].mean()) < 2e-4


def test_a_simulated_fan_keeps_its_geometry(splitray):
    fan = ("--geometry", "fan-curved", "--source-to-axis", 100, "--source-to-detector", 300)
    splitray("simulate", "letter-f", "--size", 64, *fan, "-o", "fan.h5")
    assert "magnification 3, field of view" in splitray("info", "fan.h5").stdout
    _, report = splitray.reconstruct("fan.h5")
    assert (report["geometry"], report["source_to_axis"]) == ("fan-curved", 100)
    assert report["psnr"] > 30


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--source-to-axis 300 --source-to-detector 100", "swapped"),
        ("--geometry fan --source-to-axis 300", "give --source-to-detector"),
        ("--geometry parallel --source-to-axis 300", "no source"),
        ("--source-to-axis 10 --source-to-detector 20", "passes through the image"),
        ("--geometry fan-curved --source-to-axis 1 --source-to-detector 2", "--detector-pitch"),
        ("--two-level yes", "--max"),
        ("--beam-hardening 0.1,x", "--beam-hardening"),
    ],
)
def test_an_impossible_setting_is_refused(splitray, sinogram, flags, cause):
    command = ("reconstruct", "scan.npy", "--angles", "0:180", "-o", "out.npy")
    assert cause in splitray.refusal(*command, *flags.split())


def test_knowing_c_restores_what_forty_degrees_miss(splitray):
    Path("part.txt").write_text(
        "ellipse 0.03 0 0.05 0.8 0.8\nellipse -0.03 0.3 0 0.2 0.1\nellipse -0.03 -0.2 0.3 0.1 0.1"
    )
    scan = ("--phantom", "part.txt", "--size", 200, "--angles", "70:110", "--views", 40)
    _, plain = splitray.reconstruct(*scan)
    _, known = splitray.reconstruct(*scan, "--support", "auto", "--max", "auto")
    assert known["max"] == pytest.approx(0.03, rel=0.01)
    assert known["support"]["kind"] == "disc"
    assert known["two_level"]
    assert known["psnr"] > plain["psnr"] + 10


def test_a_rim_that_no_view_grazes_is_kept(splitray):
    places = [(x, y) for x in (-0.39, -0.13, 0.13, 0.39) for y in (-0.39, -0.13, 0.13, 0.39)]
    cells = "".join(f"rectangle -1 {x} {y} 0.115 0.115\n" for x, y in places)
    Path("part.txt").write_text(f"ellipse 1 0 0 0.9 0.9\n{cells}")
    scan = ("--phantom", "part.txt", "--size", 200, "--angles", "30:60", "--views", 40)
    image, report = splitray.reconstruct(*scan, "--support", "auto", "--max", "auto")
    radii = np.hypot(*(np.indices(image.shape) - 99.5))
    assert report["two_level"]
    assert image[(radii > 80) & (radii < 87)].min() > 0.95


def test_several_materials_are_not_pushed_to_two_levels(splitray):
    scan = ("--phantom", "shepp-logan", "--size", 128, "--angles", "20:130")
    _, plain = splitray.reconstruct(*scan)
    _, known = splitray.reconstruct(*scan, "--support", "auto", "--max", "auto")
    assert not known["two_level"]
    assert known["psnr"] > plain["psnr"]


def mcc(splitray, image, reference):
    splitray("score", image, reference, "--segment", "--report", "score.json")
    return json.loads(Path("score.json").read_text())["mcc"]


def test_mcc_is_the_correlation_of_otsus_segmentations(splitray):
    random = np.random.default_rng(1)
    mask = random.random((40, 50)) < 0.3
    image = (mask + random.normal(0, 0.4, mask.shape)).astype("f4")
    np.save("image.npy", image)
    Image.fromarray(mask).save("mask.png")
    expected = np.corrcoef((image > threshold_otsu(image)).ravel(), mask.ravel())[0, 1]
    assert mcc(splitray, "image.npy", "mask.png") == pytest.approx(expected, abs=1e-6)


def helsinki_mccs(splitray, data, *flags):
    for name in "abcd":
        stem = data("scans/htc2022") / f"htc2022_t{name}_full"
        splitray("reconstruct", f"{stem}.mat", "--size", 512, *flags, "-o", "out.tif")
        yield mcc(splitray, "out.tif", f"{stem}_recon_fbp_seg.png")


def test_helsinki_discs_from_thirty_views(splitray, data):
    assert min(helsinki_mccs(splitray, data, "--use-views", "0:720:24")) >= 0.99


@pytest.mark.parametrize(("degrees", "least"), [(90, 0.97), (60, 0.94), (30, 0.87)])
def test_helsinki_discs_from_a_limited_angle(splitray, data, degrees, least):
    known = ("--support", "auto", "--max", "auto", "--beam-hardening", "auto")
    views = ("--use-views", f":{2 * degrees + 1}")
    assert np.mean(list(helsinki_mccs(splitray, data, *known, *views))) >= least
