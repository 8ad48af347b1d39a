"""Series in time: how they are given, calibrated, written and resumed."""

import json
import signal
import subprocess
import time
from pathlib import Path

import h5py
import mrcfile
import numpy as np
import pytest
import tifffile
import zarr
from detector import ANGLES, AXIS, BINS, DISCS, VIEWS, Detector, error

import splitray as sr

TIMES = [[*DISCS, (-0.016, 5, 25, radius)] for radius in (2, 5, 8)]
FAST = ("--method", "fbp")


@pytest.fixture
def views(splitray):
    """(time, view, row, bin) of a pore that grows in three half turns, also saved as one scan."""
    detector = Detector()
    halves = [detector.views(discs=discs, angles=ANGLES + 180 * i) for i, discs in enumerate(TIMES)]
    detector.save("long.h5", data=np.concatenate(halves), theta=np.arange(3 * VIEWS) * 180 / VIEWS)
    return np.array(halves)


def test_each_run_of_views_gives_a_volume(splitray, views):
    series, report = splitray.reconstruct("long.h5", "--views-per-volume", VIEWS)
    assert series.shape == (3, 1, BINS, BINS)
    assert all(error(volume[0], discs) < 0.03 for volume, discs in zip(series, TIMES, strict=True))
    assert report["center"] == pytest.approx(AXIS, abs=0.05)
    assert (report["volumes"], [each["volume"] for each in report["slices"]]) == (3, [0, 1, 2])


def test_a_4d_array_and_a_folder_of_scans_give_the_same(splitray, views):
    cut, _ = splitray.reconstruct("long.h5", "--views-per-volume", VIEWS, *FAST)
    with h5py.File("long.h5") as file:
        flats, darks, theta = (
            file[f"exchange/{name}"][:] for name in ("data_white", "data_dark", "theta")
        )
    fields = {"data_white": flats, "data_dark": darks}
    Detector().save("4d.h5", data=views, theta=theta.reshape(3, -1), **fields)
    Path("folder").mkdir()
    for name, one, angles in zip((8, 9, 10), views, theta.reshape(3, -1), strict=True):
        Detector().save(f"folder/scan_{name}.h5", data=one, theta=angles, **fields)
    np.save("4d.npy", views)
    beside = ("--flats", "long.h5", "--darks", "long.h5")
    np.savetxt("theta.txt", theta)
    for scan in (["4d.h5"], ["folder"], ["4d.npy", *beside, "--angles", "theta.txt"]):
        assert np.array_equal(splitray.reconstruct(*scan, *FAST)[0], cut)
    strided = np.asfortranarray(views)
    assert np.array_equal(
        sr.reconstruct(strided, theta, flats=flats, darks=darks, method="fbp").image, cut
    )
    assert np.array_equal(sr.load("4d.h5").sinogram, views)


def test_a_later_volume_takes_the_first_ones_axis_and_has_faults_of_its_own(splitray):
    detector = Detector()
    unlit = detector.views()
    unlit[40:43] = detector.darks(3)
    # Air alone could not place an axis.
    scan = detector.save(data=np.array([detector.views(), unlit, detector.flats(count=VIEWS)]))
    series, report = splitray.reconstruct(scan)
    assert error(series[1, 0]) < 0.03
    assert abs(series[2]).max() < 0.1 * DISCS[0][0]
    assert report["later_corrections"]["unlit-views"] == [1]


def test_views_that_are_left_over_and_a_short_range_are_noted(splitray, views):
    series, report = splitray.reconstruct("long.h5", "--views-per-volume", 170, *FAST)
    assert len(series) == 2
    assert "the last 20 of the 360 views" in report["notes"][0]
    done = splitray("info", "long.h5", "--views-per-volume", VIEWS, "--angles", "0:180")
    assert "--angles 0:540" in done.stderr


@pytest.mark.parametrize("count", [0, 361])
def test_a_count_that_fills_no_volume_is_refused(splitray, views, count):
    assert "--views-per-volume" in splitray.refusal("info", "long.h5", "--views-per-volume", count)


def test_a_folder_of_unlike_scans_is_refused_at_once(splitray, views):
    Path("folder").mkdir()
    Detector().save("folder/a1.h5")
    Detector().save("folder/a2.h5", data=views[0][..., :100])
    assert "a2.h5" in splitray.refusal("reconstruct", "folder", "-o", "x.npy")


def test_every_format_gains_an_axis_of_time(splitray, views):
    np.save("4d.npy", np.log(20000 / views.repeat(2, axis=2)))
    names = [f"out.{ending}" for ending in ("npy", "h5", "tif", "zarr", "mrc", "nrrd")]
    outputs = [word for name in [*names, "out.png"] for word in ("-o", name)]
    splitray("reconstruct", "4d.npy", "--angles", "0:180", "--size", 70, *FAST, *outputs)
    series = np.load("out.npy")
    assert series.shape == (3, 2, 70, 70)
    with h5py.File("out.h5") as file:
        assert np.array_equal(file["exchange/data"], series)
    assert np.array_equal(tifffile.imread("out.tif"), series)
    assert np.array_equal(mrcfile.read("out.mrc"), series)
    levels = zarr.open_group("out.zarr", mode="r")
    assert np.array_equal(levels["0"], series)
    halved = series.reshape(3, 1, 2, 35, 2, 35, 2).mean((2, 4, 6))
    np.testing.assert_allclose(levels["1"], halved, atol=1e-6)
    assert b"sizes: 70 70 2 3\n" in Path("out.nrrd").read_bytes()
    for name in names:
        splitray("export", name, "--slices", ":", "-o", "flat.npy")
        assert np.array_equal(np.load("flat.npy"), series.reshape(6, 70, 70))


def test_a_killed_series_resumes_to_the_same_bits(splitray, views):
    np.save("4d.npy", np.log(20000 / np.tile(views, (4, 1, 2, 1))))
    flags = ("4d.npy", "--angles", "0:180", "--method", "sirt", "--passes", 40, "--threads", 1)
    command = [splitray.program, "reconstruct", *map(str, flags), "-o", "killed.npy"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        while len(list(Path("killed.npy.partial").glob("slab-*.json"))) < 2:
            assert run.poll() is None
            time.sleep(0.01)
        run.send_signal(signal.SIGKILL)
    done = splitray("reconstruct", *flags, "-o", "killed.npy", "--resume", "--report", "r.json")
    assert "of 24 slices are taken" in done.stderr
    assert len(json.loads(Path("r.json").read_text())["slices"]) == 24
    assert np.array_equal(np.load("killed.npy"), splitray.reconstruct(*flags[:-2])[0])
