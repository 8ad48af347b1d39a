import re
import struct
import zlib
from pathlib import Path

import hdf5storage
import numpy as np
import pytest
import scipy.io
import scipy.sparse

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


@pytest.mark.parametrize("version", ["v5", "v7"])
def test_other_variables_do_not_get_in_the_way(splitray, sinogram, version):
    others = {
        "cells": np.array([["a", 1.5], [np.zeros((0, 3)), {"deep": {}}]], dtype=object),
        "records": np.zeros((2, 3), dtype=[("a", "f8"), ("b", "i2")]),
        "sparse": scipy.sparse.csc_matrix((10**6, 3)),
        "words": "größe",
        "wave": np.array([1j, 2]),
    }
    WRITERS[version]("all.mat", {**others, "g": sinogram})
    expected, _ = splitray.reconstruct("scan.npy", "--angles", "0:180")
    image, _ = splitray.reconstruct("all.mat", "--variable", "g", "--angles", "0:180")
    np.testing.assert_array_equal(image, expected)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    "value",
    [np.ones((3, 5)), np.full((3, 5), "a", object), np.zeros((3, 5), [("a", "f8")])],
    ids=["numbers", "cells", "structs"],
)
def test_a_field_that_claims_more_than_it_holds(splitray, value, compressed):
    scipy.io.savemat("a.mat", {"scan": {"field": value}})
    whole = Path("a.mat").read_bytes()
    variable = whole[128:].replace(struct.pack("<2i", 3, 5), struct.pack("<2i", 30000, 50000))
    if compressed:
        packed = zlib.compress(variable)
        variable = struct.pack("<2i", 15, len(packed)) + packed
    Path("a.mat").write_bytes(whole[:128] + variable)
    assert "damaged" in splitray.refusal_in_a_gigabyte("info", "a.mat")


def test_endless_nesting_is_refused(splitray):
    value = 1.0
    for _ in range(101):
        value = {"inner": value}
    scipy.io.savemat("a.mat", {"outer": value})
    assert "more than 100 levels" in splitray.refusal("info", "a.mat")
