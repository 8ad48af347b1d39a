"""A run that is probably not what the user meant says so, and an ordinary one says nothing."""

import numpy as np
import pytest


def notes(splitray, *arguments):
    return splitray("reconstruct", *arguments, "-o", "out.npy", "--quiet").stderr


@pytest.mark.parametrize("phantom", ["shepp-logan", "foam", "smooth", "resolution"])
@pytest.mark.parametrize("flags", ["", "--photons 0", "--photons 30", "--angles 0:100"])
def test_an_ordinary_run_has_no_notes(splitray, phantom, flags):
    assert notes(splitray, "--phantom", phantom, "--size", 64, *flags.split()) == ""


@pytest.mark.parametrize(
    ("flags", "doubt"),
    [
        ("--angles 0:3.14159", "--angle-unit rad"),
        ("--angle-unit rad", "--angle-unit deg"),
        ("--size 20", "wider than the image"),
        ("--angles 0:360", "fits the data badly"),
        ("--method sirt --strength 3", "--strength"),
        ("--tolerance 2 --strength 3", "--strength"),
        ("--gamma 3", "--gamma"),
    ],
)
def test_doubtful_flags(splitray, sinogram, flags, doubt):
    assert doubt in notes(splitray, "scan.h5", "--noise", 0.15, *flags.split())


def test_doubtful_data(splitray, sinogram):
    np.save("negative.npy", -sinogram)
    np.save("interior.npy", sinogram[:, 8:-8])
    np.save("transposed.npy", sinogram.T)
    assert "--layout transposed" in notes(splitray, "transposed.npy", "--angles", "0:180")
    assert "fits the data badly" in notes(splitray, "negative.npy", "--angles", "0:180")
    assert "wider than the detector" in notes(splitray, "interior.npy", "--angles", "0:180")


@pytest.mark.parametrize("air", [12, 10000])
@pytest.mark.parametrize("first_bin", [0, 28])
def test_counts_are_told_from_line_integrals(splitray, air, first_bin):
    splitray(
        "simulate", "letter-f", "--size", 64, "--angles", "0:360", "--photons", 0, "-o", "s.npy"
    )
    integrals = np.load("s.npy")[:, first_bin:] / 30
    counts = np.random.default_rng(1).poisson(air * np.exp(-integrals))
    for values, kind in ((counts, "counts"), (integrals, "line-integrals")):
        np.save("in.npy", values)
        assert (
            splitray.reconstruct("in.npy", "--angles", "0:360", "--method", "fbp")[1]["input"]
            == kind
        )


def test_compare_says_what_an_earlier_run_left(splitray, sinogram):
    assert splitray("compare", "scan.h5", "--methods", "fbp,cgls", "-o", "out").stderr == ""
    assert "cgls.tif" in splitray("compare", "scan.h5", "--methods", "fbp", "-o", "out").stderr
