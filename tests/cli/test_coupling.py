"""Priors that reach across slices, and the 3D phantoms that they are tried on."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile

RANGE = ("--angles", "0:180")
SINGLY = ("--couple-slices", "no")
TUBE = "ellipse 1 0 0 0.85 0.85\nellipse -0.5 0.4 0.3 0.15 0.2\n"


def psnr(image, truth):
    return 10 * np.log10(np.ptp(truth) ** 2 / np.mean((image - truth) ** 2))


def coupled(report):
    return [each["coupled"] for each in report["slices"]]


@pytest.fixture
def simulate(splitray):
    """Writes v.npy and v.h5, of a built-in phantom or of this text, and returns the truth."""

    def simulate(phantom, size, depth, *flags):
        if " " in phantom:
            Path("phantom.txt").write_text(phantom)
            phantom = "phantom.txt"
        grid = ("--size", size, "--depth", depth)
        splitray("simulate", phantom, *grid, *flags, "-o", "v.npy", "-o", "v.h5")
        with h5py.File("v.h5") as file:
            return file["splitray/truth"][:]

    return simulate


def test_a_ball_lies_and_projects_where_its_numbers_say(simulate):
    truth = simulate("ball 2 0.25 -0.125 0.25 0.5\n", 32, 28, "--views", 4, "--photons", 0)
    assert truth.sum() == pytest.approx(2 * 4 / 3 * np.pi * 8**3, rel=2e-3)
    centroid = [np.average(axis, weights=truth) for axis in np.indices(truth.shape)]
    assert centroid == pytest.approx([13.5 + 4, 15.5 + 2, 15.5 + 4], abs=0.01)
    rows, bins = np.indices((28, 32))
    for frame, theta in zip(np.load("v.npy"), np.radians([0, 45, 90, 135]), strict=True):
        squares = (rows - 17.5) ** 2 + (bins - 15.5 - 4 * np.cos(theta) + 2 * np.sin(theta)) ** 2
        inside = squares < 6**2
        np.testing.assert_allclose(frame[inside], 4 * np.sqrt(64 - squares[inside]), rtol=6e-3)
        assert not frame[squares > 9**2].any()


@pytest.mark.parametrize(
    ("shape", "volume"), [("ellipsoid", 4 / 3 * np.pi), ("cylinder", 2 * np.pi), ("box", 8)]
)
def test_each_solid_has_its_volume_in_every_view(simulate, shape, volume):
    truth = simulate(f"{shape} 1 0 0.1 0 0.5 0.25 0.375 30\n", 32, 16, "--photons", 0)
    masses = [truth.sum(), *np.load("v.npy").sum((1, 2))]
    assert masses == pytest.approx([volume * 8 * 4 * 6] * 91, rel=0.01)


def test_a_stack_of_images_is_a_phantom(simulate):
    volume = np.random.default_rng(1).random((8, 16, 16), "f4")
    np.save("volume.npy", volume)
    truth = simulate("volume.npy", 8, 6, "--views", 2, "--photons", 0)
    halved = np.pad(volume.reshape(4, 2, 8, 2, 8, 2).mean((1, 3, 5)), ((1, 1), (0, 0), (0, 0)))
    np.testing.assert_allclose(truth, halved, atol=1e-6)
    np.testing.assert_allclose(np.load("v.npy")[0], halved.sum(1), atol=1e-4)


@pytest.mark.parametrize("line", ["ball 1 0 0 0", "ball 1 0 0 0 0", "box 1 0 0 0 1 1", "bal 1"])
def test_a_faulty_solid_is_refused_by_its_line(splitray, line):
    Path("phantom.txt").write_text(f"splitray-phantom 2\n{line}\n")
    assert "line 2" in splitray("phantom", "phantom.txt", "-o", "out.npy", status=2).stderr


@pytest.mark.parametrize("phantom", ["balls", "ellipsoids"])
def test_coupling_gains_at_low_dose(splitray, simulate, phantom):
    truth = simulate(phantom, 96, 12, "--photons", 500)
    together, report = splitray.reconstruct("v.h5")
    assert all(coupled(report))
    assert report["psnr"] == pytest.approx(psnr(together, truth), abs=1e-3)
    assert report["psnr"] > psnr(splitray.reconstruct("v.h5", *SINGLY)[0], truth) + 1.5


@pytest.mark.parametrize("prior", ["tv", "cosine"])
def test_a_layer_one_slice_thick_keeps_its_contrast(splitray, simulate, prior):
    truth = simulate(f"{TUBE}cylinder 0.2 -0.2 0 0 0.3 0.3 {1 / 64}\n", 64, 7)
    image, _ = splitray.reconstruct("v.h5", "--prior", prior, "--couple-slices", "yes")
    layer = truth[3] - truth[2] > 0.19
    assert image[3][layer].mean() - image[[2, 4]][:, layer].mean() > 0.7 * 0.2


@pytest.mark.parametrize("prior", ["tv", "cosine"])
def test_blocks_meet_without_a_seam(splitray, simulate, prior):
    truth = simulate(TUBE, 48, 96, "--photons", 500, "--views", 48)
    scan = ("v.h5", "--prior", prior, "--strength", 1.5)
    # The same slices, with the same noise, at the edges of blocks and then in their middles.
    at_edges = splitray.reconstruct(*scan)[0][8:] - truth[8:]
    in_middles = splitray.reconstruct(*scan, "--slices", "8:")[0] - truth[8:]
    last = np.arange(7, 80, 16)
    for measure in (lambda e: e[last], lambda e: e[last + 1], lambda e: e[last + 1] - e[last]):
        assert np.linalg.norm(measure(at_edges)) == pytest.approx(
            np.linalg.norm(measure(in_middles)), rel=0.05
        )


def test_bits_depend_on_neither_threads_nor_memory_while_a_block_fits(splitray, simulate):
    simulate("balls", 48, 36, "--views", 30)
    for prior in ("tv", "cosine"):
        image, _ = splitray.reconstruct("v.h5", "--prior", prior, "--threads", 1)
        for flags in (("--threads", 2), ("--threads", 5), ("--memory", "82M")):
            again, report = splitray.reconstruct("v.h5", "--prior", prior, *flags)
            assert np.array_equal(image, again)
            assert not report["notes"]


def test_slices_are_solved_singly_with_a_note_if_no_block_fits(splitray, simulate):
    simulate("balls", 128, 8, "--views", 20)
    image, report = splitray.reconstruct("v.h5", "--memory", "78M")
    assert "singly" in report["notes"][0]
    assert np.array_equal(image, splitray.reconstruct("v.h5", *SINGLY)[0])


def test_an_uncoupled_slice_does_not_depend_on_the_others(splitray, simulate):
    simulate("balls", 48, 9, "--views", 30)
    singly, _ = splitray.reconstruct("v.h5", *SINGLY)
    assert np.array_equal(splitray.reconstruct("v.h5", *SINGLY, "--slices", "2:5")[0], singly[2:5])
    for flags in ((), ("--couple-slices", "yes")):
        skipping, report = splitray.reconstruct("v.h5", "--slices", "::2", *flags)
        assert np.array_equal(skipping, singly[::2])
        assert len(report["notes"]) == (1 if flags else 0)


@pytest.mark.parametrize("photons", [1e3, 1e5])
@pytest.mark.parametrize("holes", [2, 25])
def test_unrelated_objects_with_one_outline_are_not_blended(splitray, simulate, holes, photons):
    random, sinograms = np.random.default_rng(holes), []
    for seed in range(5):
        places = random.uniform(-0.5, 0.5, (holes, 2))
        radius = 0.3 / holes**0.5
        text = TUBE + "".join(f"ellipse -0.4 {x} {y} {radius} {radius}\n" for x, y in places)
        simulate(text, 96, 1, "--views", 40, "--photons", photons, "--seed", seed)
        sinograms.append(np.load("v.npy"))
    np.save("stack.npy", np.stack(sinograms, axis=1))
    image, report = splitray.reconstruct("stack.npy", *RANGE)
    assert not report["coupled"]
    assert np.array_equal(image, splitray.reconstruct("stack.npy", *RANGE, *SINGLY)[0])


def test_two_volumes_in_one_stack_are_each_coupled_by_itself(splitray, simulate):
    parts = []
    for phantom in ("balls", "letter-f"):
        simulate(phantom, 64, 4, "--views", 40)
        parts.append(np.load("v.npy"))
    flags = (*RANGE, "--prior", "tv", "--center", 31.5)
    np.save("stack.npy", np.concatenate(parts, axis=1))
    image, report = splitray.reconstruct("stack.npy", *flags)
    assert all(coupled(report))
    assert np.array_equal(image[4:], splitray.reconstruct("stack.npy", *flags, "--slices", "4:")[0])


@pytest.mark.parametrize("prior", ["tv", "huber", "cosine"])
@pytest.mark.parametrize(("shape", "tolerance"), [("ball", 0.95), ("box", 3.5)])
def test_each_slice_of_a_block_meets_the_tolerance(splitray, simulate, prior, shape, tolerance):
    simulate("ellipsoids", 32, 5, "--views", 24, "--gaussian-noise", 0.3)
    flags = ("--noise", 0.3, "--tolerance", tolerance, "--tolerance-shape", shape)
    image, report = splitray.reconstruct("v.h5", "--prior", prior, *flags)
    assert all(coupled(report))
    splitray("matrix", "v.h5", "-o", "A.mtx")
    predicted = scipy.io.mmread("A.mtx") @ image.reshape(5, -1).T
    misses = (predicted.T - np.load("v.npy").swapaxes(0, 1).reshape(5, -1)) / 0.3
    residuals = np.sqrt((misses**2).mean(1)) if shape == "ball" else abs(misses).max(1)
    assert residuals.max() <= 1.001 * tolerance
    assert [each["residual"] for each in report["slices"]] == pytest.approx(residuals, rel=1e-3)


def test_a_volume_is_compared_and_scored_whole(splitray, simulate):
    truth = simulate("balls", 64, 6, "--photons", 500)
    np.save("truth.npy", truth)
    methods = ("--methods", "fbp,dp-tv:couple-slices=no,dp-tv")
    for scan in (("v.h5",), ("v.npy", *RANGE, "--truth", "truth.npy"), ("v.npy", *RANGE)):
        splitray("compare", *scan, *methods, "-o", "out")
        report = json.loads(Path("out/results.json").read_text())
        assert report["compared_slices"] == 6
        assert [each["method"] for each in report["results"]] == methods[1].split(",")[::-1]
        score = psnr(tifffile.imread("out/dp-tv.tif"), truth)
        assert report["results"][0].get("psnr", score) == pytest.approx(score, abs=1e-3)
    splitray("score", "out/dp-tv.tif", "v.h5", "--report", "scores.json")
    assert json.loads(Path("scores.json").read_text())["psnr"] == pytest.approx(score, abs=1e-3)
