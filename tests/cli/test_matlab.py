import re

import hdf5storage
import numpy as np
import pytest
import scipy.io

WRITERS = {
    "v5": scipy.io.savemat,
    "v7": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "v7.3": lambda path, variables: hdf5storage.savemat(
        path, variables, store_python_metadata=False
    ),
}
every_version = pytest.mark.parametrize("save", WRITERS.values(), ids=WRITERS)


@every_version
def test_helsinkis_struct_gives_its_geometry(splitray, save):
    fan = ("--source-to-axis", 41, "--source-to-detector", 55, "--detector-pitch", 0.2)
    splitray("simulate", "letter-f", "--size", 40, "--views", 36, *fan, "-o", "fan.npy")
    sinogram = np.load("fan.npy")
    middle = (sinogram.shape[1] - 1) / 2
    expected, _ = splitray.reconstruct("fan.npy", "--angles", "0:360", "--center", middle, *fan)
    parameters = {
        "angles": np.arange(0, 360, 10, dtype="u2"),
        "geometryType": "Cone",
        "distanceSourceOrigin": np.uint8(41),
        "distanceSourceDetector": 55.0,
        "distanceUnit": "mm",
        "pixelSize": 0.05,
        "pixelSizePost": 0.2,
    }
    scan = {"type": "2d", "sinogram": sinogram.astype("f8"), "parameters": parameters}
    save("scan.mat", {"CtDataLimited": scan})
    image, report = splitray.reconstruct("scan.mat")
    assert report["length_unit"] == "mm"
    np.testing.assert_array_equal(image, expected)


@every_version
def test_a_plain_matrix_is_found_or_named(splitray, sinogram, save):
    expected, _ = splitray.reconstruct("scan.npy", "--angles", "0:180")
    save("radon.mat", {"R": sinogram.T, "theta": np.arange(0.0, 180, 6), "note": "text"})
    np.testing.assert_array_equal(splitray.reconstruct("radon.mat")[0], expected)

    save("two.mat", {"other": np.ones((4, 4)), "g": sinogram})
    assert "--variable" in splitray.refusal("info", "two.mat")
    assert "other" in splitray.refusal("info", "two.mat", "--variable", "G")
    image, _ = splitray.reconstruct("two.mat", "--variable", "g", "--angles", "0:180")
    np.testing.assert_array_equal(image, expected)


@every_version
def test_unusable_files_are_refused(splitray, sinogram, save, tmp_path):
    save("complex.mat", {"g": sinogram * 1j})
    assert "real numbers" in splitray.refusal("info", "complex.mat")
    save("cut.mat", {"g": sinogram})
    whole = (tmp_path / "cut.mat").read_bytes()
    for length in (100, 140, len(whole) // 2, len(whole) - 9):
        (tmp_path / "cut.mat").write_bytes(whole[:length])
        assert re.search("damaged or cut.off", splitray.refusal("info", "cut.mat"))
