"""FITS files, NumPy's archives, and angles that a file keeps under a name."""

import io
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from astropy.io import fits

import splitray as sr

STACK = np.random.default_rng(0).integers(0, 120, (5, 6, 7))
ANGLES = np.arange(30) * 6.0


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
def test_fits_holds_any_type(splitray, dtype):
    fits.writeto("a[1].fits", STACK.astype(dtype))  # CFITSIO's syntax for an extension.
    np.testing.assert_array_equal(sr.load("a[1].fits").sinogram, STACK)


@pytest.mark.parametrize(
    "units",
    [
        lambda: [fits.PrimaryHDU(), fits.ImageHDU(STACK)],
        lambda: [fits.PrimaryHDU(STACK[None])],
        lambda: [fits.PrimaryHDU(STACK[0]), *map(fits.ImageHDU, STACK[1:])],
        lambda: [fits.PrimaryHDU(), fits.CompImageHDU(STACK.astype("u2"))],
    ],
    ids=["extension", "four axes", "a frame in each", "rice"],
)
def test_fits_layouts(splitray, units):
    fits.HDUList(units()).writeto("a.fits")
    np.testing.assert_array_equal(sr.load("a.fits").sinogram, STACK)


def test_fits_scales_and_blanks_are_applied(splitray):
    unit = fits.PrimaryHDU(STACK.astype("i2"))
    unit.header.update(BSCALE=0.5, BZERO=10, BLANK=int(STACK[1, 2, 3]))
    unit.writeto("a.fits")
    expected = np.where(STACK[1, 2, 3] == STACK, np.nan, 10 + STACK / 2)
    np.testing.assert_array_equal(sr.load("a.fits").sinogram, expected)


def test_other_fits_images_are_named(splitray, sinogram):
    fits.HDUList([fits.PrimaryHDU(sinogram), fits.ImageHDU(sinogram, name="ERR")]).writeto("a.fits")
    done = splitray("info", "a.fits", "--angles", "0:180")
    assert "1 more image" in done.stdout + done.stderr


def test_fits_may_lack_its_padding_but_no_value(splitray):
    fits.writeto("a.fits", STACK.astype("i2"))
    unpadded = Path("a.fits").read_bytes()[: 2880 + 2 * STACK.size]
    Path("a.fits").write_bytes(unpadded)
    np.testing.assert_array_equal(sr.load("a.fits").sinogram, STACK)
    Path("a.fits").write_bytes(unpadded[:-1])
    assert "cut off" in splitray.refusal("info", "a.fits")


def test_a_fits_file_that_ends_in_a_header_is_refused(splitray):
    fits.HDUList([fits.PrimaryHDU(STACK[0]), *map(fits.ImageHDU, STACK[1:])]).writeto("a.fits")
    Path("a.fits").write_bytes(Path("a.fits").read_bytes()[: 4 * 2880 + 200])
    assert "cut off" in splitray.refusal("info", "a.fits", "--angles", "0:180")


def test_a_folder_of_fits_with_open_beams(splitray):
    Path("scan").mkdir()
    for number, frame in enumerate(STACK):
        fits.writeto(f"scan/rock_{number}.fits", frame.astype("u2"))
    fits.writeto("scan/ob_0.fits", np.full((6, 7), 200, "u2"))
    scan = sr.load("scan")
    np.testing.assert_array_equal(scan.sinogram, STACK)
    assert (scan.flats == 200).all()


@pytest.mark.parametrize(("side", "cause"), [(900_000, "cut off"), (2_000_000, "limit")])
def test_vast_headers_are_refused(splitray, side, cause):
    header = fits.PrimaryHDU(STACK).header
    header.update(NAXIS1=side, NAXIS2=900_000)
    Path("a.fits").write_bytes(header.tostring().encode() + bytes(2880))
    assert cause in splitray.refusal_in_a_gigabyte("info", "a.fits")

    head = io.BytesIO()
    described = {"descr": "<f4", "fortran_order": False, "shape": (side, 900_000)}
    np.lib.format.write_array_header_1_0(head, described)
    with zipfile.ZipFile("a.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", head.getvalue() + bytes(5000))
    assert cause in splitray.refusal_in_a_gigabyte("info", "a.npz")


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_an_archive_gives_its_angles_flats_and_darks(splitray, save):
    counts = np.asfortranarray(np.random.default_rng(1).integers(50, 900, (30, 4, 50), "u2"))
    flats, dark = np.full((2, 4, 50), 1000.0), np.ones((4, 50))
    save("a.npz", proj=counts, theta_rad=np.radians(ANGLES), flats=flats, dark=dark, by="A. N.")
    scan = sr.load("a.npz")
    np.testing.assert_array_equal(scan.sinogram, counts)
    np.testing.assert_allclose(scan.angles, ANGLES, rtol=1e-14)
    np.testing.assert_array_equal(scan.flats, flats)
    np.testing.assert_array_equal(np.squeeze(scan.darks), dark)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_an_archive_reconstructs_as_its_array_does(splitray, sinogram, save):
    expected, _ = splitray.reconstruct("scan.npy", "--angles", "0:180")
    save("a.npz", sinogram=sinogram, truth=expected, angles=ANGLES)
    assert "'sinogram', 'truth'; name" in splitray.refusal("info", "a.npz")
    image, _ = splitray.reconstruct("a.npz", "--variable", "sinogram")
    np.testing.assert_array_equal(image, expected)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_a_damaged_archive_is_refused(splitray, sinogram, save):
    save("a.npz", sinogram)
    whole = Path("a.npz").read_bytes()
    for damaged in (whole[:-30], whole[:3000] + b"wrong" + whole[3005:]):
        Path("a.npz").write_bytes(damaged)
        assert "damaged or cut off" in splitray.refusal("info", "a.npz", "--angles", "0:180")


def test_another_zip_is_not_called_damaged(splitray):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("view_1.tif", "")
    assert "unpack it" in splitray.refusal("info", "a.zip")


def save_hdf5(name, arrays):
    with h5py.File(name, "w") as file:
        file.update(arrays)


SAVERS = {"a.h5": save_hdf5, "a.mat": scipy.io.savemat, "a.npz": lambda n, a: np.savez(n, **a)}


@pytest.mark.parametrize("file", SAVERS)
@pytest.mark.parametrize("name", ["Angles", "theta_deg", "anglesRad", "rotation_angle"])
def test_angles_under_a_usual_name(splitray, sinogram, file, name):
    SAVERS[file](file, {"g": sinogram, name: np.radians(ANGLES) if "Rad" in name else ANGLES})
    np.testing.assert_allclose(sr.load(file).angles, ANGLES)


@pytest.mark.parametrize("file", SAVERS)
def test_angles_under_a_name_that_is_given(splitray, sinogram, file):
    expected, _ = splitray.reconstruct("scan.npy", "--angles", "0:180")
    SAVERS[file](file, {"g": sinogram, "angles": 2 * ANGLES, "motor": ANGLES, "r": ANGLES / 57.3})
    np.testing.assert_array_equal(splitray.reconstruct(file, "--angles", "motor")[0], expected)
    np.testing.assert_array_equal(sr.reconstruct(file, "motor").image, expected)
    turned, _ = splitray.reconstruct(file, "--angles", "r", "--angle-unit", "rad")
    np.testing.assert_allclose(turned, expected, atol=0.02)
    assert "motor" in splitray.refusal("info", file, "--angles", "stage")
    assert "list of" in splitray.refusal("info", file, "--angles", "g")
