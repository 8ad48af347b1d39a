"""Files from the ordinary Python writers, and ours in the ordinary Python readers."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
from PIL import Image

FBP = ("--method", "fbp", "--center", "19.5")


@pytest.fixture
def integers(splitray, sinogram):
    """A sinogram that every type holds exactly, and its image."""
    values = np.round(np.abs(sinogram) * 4)
    np.save("plain.npy", values)
    return values, splitray.reconstruct("plain.npy", "--angles", "0:180", *FBP)[0]


@pytest.mark.parametrize("dtype", ["u1", "i1", ">u2", "<i4", ">i8", "f2", ">f4", "f8"])
@pytest.mark.parametrize(("order", "version"), [("C", (1, 0)), ("F", (2, 0)), ("F", (3, 0))])
def test_npy(splitray, integers, dtype, order, version):
    values, expected = integers
    stack = np.stack([0 * values, values], axis=1).astype(dtype, order=order)
    with open("in.npy", "wb") as file:
        np.lib.format.write_array(file, stack, version)
    images, _ = splitray.reconstruct("in.npy", "--angles", "0:180", *FBP)
    np.testing.assert_array_equal(images, [0 * expected, expected])


@pytest.mark.parametrize("dtype", ["u1", "i2", "u4", "f4", "f8"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">", "rowsperstrip": 7},
        {"tile": (16, 16), "compression": "zlib"},
        {"bigtiff": True},
    ],
)
def test_tiff(splitray, integers, dtype, options):
    values, expected = integers
    tifffile.imwrite("one.tif", values.astype(dtype), **options)
    tifffile.imwrite("pages.tif", np.stack([0 * values, values], axis=1).astype(dtype), **options)
    for arguments in (["one.tif"], ["pages.tif", "--slices", "1:"]):
        image, _ = splitray.reconstruct(*arguments, "--angles", "0:180", *FBP)
        np.testing.assert_array_equal(image, expected)


@pytest.mark.parametrize("axes", ["theta:y:x", "y:theta:x"])
@pytest.mark.parametrize("units", ["degrees", "rad"])
def test_data_exchange(splitray, sinogram, axes, units):
    expected, _ = splitray.reconstruct("scan.npy", "--angles", "0:180", *FBP)
    gain = np.linspace(3000, 5000, 40)
    counts = 100 + gain * np.exp(-np.stack([0 * sinogram, sinogram / 20], axis=1))
    with h5py.File("in.h5", "w") as file:
        data = counts if axes == "theta:y:x" else counts.swapaxes(0, 1)
        file.create_dataset("exchange/data", data=data, compression="gzip").attrs["axes"] = axes
        file["exchange/data_white"] = [[100 + 0.9 * gain] * 2, [100 + 1.1 * gain] * 2]
        file["exchange/data_dark"] = np.full((3, 2, 40), 100, "u2")
        file["exchange/theta"] = np.linspace(
            0, np.pi if units == "rad" else 180, 30, endpoint=False
        )
        file["exchange/theta"].attrs["units"] = np.bytes_(units)
    images, report = splitray.reconstruct("in.h5", *FBP)
    assert report["input"] == "counts"
    np.testing.assert_allclose(20 * images[1], expected, atol=1e-4)


def test_flats_and_darks_in_files_of_their_own(splitray, sinogram):
    expected, _ = splitray.reconstruct("scan.h5", *FBP)
    np.save("counts.npy", 50 + 900 * np.exp(-sinogram / 20))
    np.save("flats.npy", np.full((5, 40), 950))
    np.save("darks.npy", np.full(40, 50))
    flags = ["--angles", "0:180", "--flats", "flats.npy", "--darks", "darks.npy", *FBP]
    np.testing.assert_allclose(
        20 * splitray.reconstruct("counts.npy", *flags)[0], expected, atol=1e-4
    )


@pytest.mark.parametrize("slices", [1, 2, 3])
def test_every_output_holds_the_same_image(splitray, sinogram, slices):
    np.save("in.npy", np.stack([sinogram * (1 + i) for i in range(slices)], axis=1))
    outputs = ["-o", "x.tif", "-o", "x.h5", "-o", "x.PNG"]
    image, _ = splitray.reconstruct(
        "in.npy", "--angles", "0:180", "--detector-pitch", 0.25, *outputs
    )
    assert image.dtype == np.float32
    assert image.shape == ((40, 40) if slices == 1 else (slices, 40, 40))
    with tifffile.TiffFile("x.tif") as tiff:
        np.testing.assert_array_equal(tiff.asarray(), image, strict=True)
        assert tiff.pages[0].resolution == (4, 4)
    with h5py.File("x.h5") as file:
        np.testing.assert_array_equal(file["exchange/data"][:], image, strict=True)
        assert file.attrs["splitray_command"].startswith("splitray reconstruct in.npy")
    picture = np.asarray(Image.open("x.PNG"))
    shown, planes = picture, image
    if slices > 1:
        shown = np.vstack([picture[:40, :40], picture[-slices:, :40], picture[:40, -slices:].T])
        planes = np.vstack([image[(slices - 1) // 2], image[:, 19], image[:, :, 19]])
    low, high = np.percentile(planes, [0.1, 99.9])
    grey = 255 * np.clip((planes - low) / (high - low), 0, 1)
    np.testing.assert_allclose(shown, grey, atol=0.51)


def test_a_simulated_h5_keeps_its_geometry_and_truth(splitray):
    flags = [
        "--size",
        48,
        "--views",
        40,
        "--angles",
        "-30:330",
        "--bins",
        70,
        "--center",
        31.2,
        "--pixel-size",
        0.1,
    ]
    splitray("simulate", "letter-f", *flags, "-o", "scan.h5")
    stored, report = splitray.reconstruct("scan.h5")
    np.testing.assert_array_equal(stored, splitray.reconstruct("--phantom", "letter-f", *flags)[0])
    assert (report["center"], report["pixel_size"], report["size"]) == (31.2, 0.1, 48)
    assert report["psnr"] > 28


@pytest.mark.parametrize("mode", ["L", "RGB", "P", "LA"])
def test_an_image_is_a_phantom(splitray, mode):
    values = np.random.default_rng(1).integers(0, 256, (12, 12), dtype="u1")
    Image.fromarray(values).convert(mode).save("own.png")
    splitray("phantom", "own.png", "-o", "drawn.npy")
    np.testing.assert_array_equal(np.load("drawn.npy"), values)


def test_angle_lists_and_config_files(splitray, sinogram):
    expected, _ = splitray.reconstruct("scan.npy", "--angles", "0:180", "--strength", 2)
    radians = "\r\n".join(f"{angle:.17g}" for angle in np.radians(6 * np.arange(30)))
    Path("angles.txt").write_text("theta\r\n" + radians, encoding="utf-16")
    Path("run.cfg").write_text(
        "# Mine\nangles = angles.txt\nangle-unit=rad\nstrength = 9\n", "utf-8-sig"
    )
    image, _ = splitray.reconstruct("scan.npy", "--config", "run.cfg", "--strength", 2)
    np.testing.assert_allclose(image, expected, atol=1e-4)


def test_a_scan_of_version_1_still_opens(splitray, sinogram):
    expected, _ = splitray.reconstruct("scan.h5")
    with h5py.File("scan.h5", "a") as file:
        file.attrs["splitray_format_version"] = 1.0
        del file.attrs["splitray_geometry"]
    np.testing.assert_array_equal(splitray.reconstruct("scan.h5")[0], expected)
