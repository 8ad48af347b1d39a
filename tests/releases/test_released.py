"""What earlier releases wrote and offered still works. scripts/pin_release.py made the folders."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zarr
from PIL import Image

import splitray as sr

HERE = Path(__file__).resolve().parent
RELEASES = ["0.1.0", "0.2.0"]
INTERFACES = {name: json.loads((HERE / name / "interface.json").read_text()) for name in RELEASES}

_spec = importlib.util.spec_from_file_location("pin", HERE.parents[1] / "scripts/pin_release.py")
pin = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(pin)


def only(release):
    return pytest.mark.parametrize("released", [release], indirect=True)


@pytest.fixture(params=RELEASES)
def released(splitray, request):
    """Copies a release's folder into the test's own, and gives its name."""
    shutil.copytree(HERE / request.param, ".", dirs_exist_ok=True)
    for path in Path().iterdir():
        os.utime(path, ns=(pin.INPUT_TIME_NS, pin.INPUT_TIME_NS))
    return request.param


def read_json(path):
    return json.loads(Path(path).read_text())


def test_every_flag_remains_with_all_of_its_choices(splitray, released):
    today = pin.flags_of(splitray.program)
    for command, flags in INTERFACES[released]["flags"].items():
        for flag, takes in flags.items():
            assert set(takes.split("|")) <= set(today[command][flag].split("|")), (command, flag)


@pytest.mark.parametrize(
    ("released", "command"),
    [(name, command) for name in RELEASES for command in INTERFACES[name]["report_fields"]],
    indirect=["released"],
    ids=lambda line: line.split()[-1],
)
def test_every_report_field_remains(splitray, released, command):
    path = command.split()[-1]
    before = read_json(path)
    splitray(*command.split())
    now = read_json(path)
    assert set(INTERFACES[released]["report_fields"][command]) <= set(pin.fields_in(now))
    assert (now["format"], now["format_version"]) == (before["format"], before["format_version"])


def test_the_python_program_runs(released):
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    assert printed == f"{sr.__version__}\n"


def test_the_cpp_program_builds_and_runs(released, prefix):
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.21)\nproject(program CXX)\n"
        f"find_package(splitray {released[:3]} REQUIRED)\nadd_executable(program program.cc)\n"
        "target_link_libraries(program PRIVATE splitray::splitray)\n"
    )
    subprocess.check_call(["cmake", "-B", "made", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}"])
    subprocess.check_call(["cmake", "--build", "made"])
    assert subprocess.check_output(["made/program"], text=True) == f"{sr.__version__}\n"


def test_its_scans_open_whole(released):
    parallel, fan = sr.load("parallel.h5"), sr.load("fan.h5")
    np.testing.assert_array_equal(parallel.sinogram, np.load("parallel.npy"))
    np.testing.assert_array_equal(parallel.truth, np.load("phantom.npy"))
    np.testing.assert_array_equal(parallel.angles, np.arange(20) * 9)
    assert (parallel.geometry, parallel.center, parallel.size) == ("parallel", 11.5, 24)
    assert (fan.geometry, fan.source_to_axis, fan.source_to_detector) == ("fan", 60, 90)
    assert (fan.detector_pitch, fan.length_unit) == (0.5, "mm")
    assert fan.pixel_size == pytest.approx(1 / 3)
    assert (
        sr.score(sr.reconstruct(fan).image, fan.truth).psnr > read_json("scores.json")["psnr"] - 0.5
    )


def test_version_1_of_our_hdf5_files_opens_whole(splitray):
    folder = HERE / "hdf5-version-1"
    scan = sr.load(folder / "scan.h5")
    np.testing.assert_array_equal(scan.sinogram, np.load(folder / "sinogram.npy"))
    assert (scan.center, scan.detector_pitch, scan.length_unit) == (12, 0.5, "mm")
    result = sr.reconstruct(scan)
    assert result.summary["geometry"] == "parallel"
    assert result.summary["psnr"] > 28
    splitray("score", folder / "image.h5", folder / "image.npy", "--report", "scores.json")
    assert read_json("scores.json")["nrmse"] == 0


@pytest.mark.parametrize("image", ["image.h5", "image.tif"])
def test_its_images_open_with_their_values_and_scale(splitray, released, image):
    splitray("score", image, "image.npy", "--report", "scores.json")
    assert read_json("scores.json")["nrmse"] == 0
    stated = ("--pixel-size", 1 / 3, "--length-unit", "mm")
    splitray("export", "image.npy", "--scalebar", *stated, "-o", "stated.png")
    splitray("export", image, "--scalebar", "-o", "read.png")
    np.testing.assert_array_equal(Image.open("read.png"), Image.open("stated.png"))


def test_its_picture_opens(released):
    np.testing.assert_array_equal(sr.load("image.png").sinogram, Image.open("image.png"))


def test_its_phantom_file_draws_the_same_object(splitray, released):
    splitray("phantom", "phantom.txt", "--size", 24, "-o", "drawn.npy")
    np.testing.assert_allclose(np.load("drawn.npy"), np.load("phantom.npy"), atol=1e-8)


def test_its_problem_file_has_the_same_solution(released):
    np.testing.assert_allclose(
        sr.solve("problem.json").x, read_json("solution.json")["solution"], atol=1e-6
    )


def test_its_matrix_stands_for_the_geometry(splitray, released):
    splitray("simulate", "phantom.txt", "--size", 6, "--views", 4, "-o", "small.npy")
    flags = ("small.npy", "--method", "sirt", "--passes", 20)
    np.testing.assert_allclose(
        splitray.reconstruct(*flags, "--matrix", "matrix.mtx")[0],
        splitray.reconstruct(*flags, "--angles", "0:180", "--center", 2.5, "--margin", 0)[0],
        atol=1e-6,
    )


VOLUME = "reconstruct volume.npy --angles 0:180 --passes 3000 -o resumed.npy"
SLAB = Path("resumed.npy.partial/slab-0000000.json")


@pytest.mark.parametrize("resume", [["--resume"], []])
@only("0.1.0")
def test_its_half_finished_volume_is_finished(splitray, released, resume):
    kept, summaries = np.load(SLAB.with_suffix(".npy")), read_json(SLAB)
    assert 0 < len(summaries) < 8
    done = splitray(*VOLUME.split(), *resume, "--report", "resumed.json")
    assert f"{len(summaries)} of 8 slices" in done.stderr
    volume, finished = np.load("resumed.npy"), np.load("finished.npy")
    np.testing.assert_array_equal(volume[: len(summaries)], kept.reshape(-1, 24, 24))
    # The release may have run on another instruction set.
    np.testing.assert_allclose(volume, finished, atol=1e-3 * np.ptp(finished))
    assert read_json("resumed.json")["slices"][0]["seconds"] == summaries[0]["summary"]["seconds"]


@only("0.1.0")
def test_the_rest_takes_the_prior_and_weight_that_its_slabs_record(splitray, released):
    summaries = read_json(SLAB)
    for each in summaries:
        each["summary"].update(prior="huber", strength=0.125)
    SLAB.write_text(json.dumps(summaries))
    splitray(*VOLUME.split(), "--resume", "--report", "resumed.json")
    slices = read_json("resumed.json")["slices"]
    assert {(each["prior"], each["strength"]) for each in slices} == {("huber", 0.125)}


@pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")
@only("0.1.0")
def test_ranks_finish_its_volume(splitray, released):
    launcher = ("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2")
    subprocess.check_call([*launcher, splitray.program, *VOLUME.split(), "--resume"])
    finished = np.load("finished.npy")
    np.testing.assert_allclose(np.load("resumed.npy"), finished, atol=1e-3 * np.ptp(finished))


@only("0.1.0")
def test_its_volume_is_not_finished_with_other_flags_or_another_input(splitray, released):
    command = (*VOLUME.split(), "--resume")
    assert "--strength was not given" in splitray.refusal(*command, "--strength", 2)
    os.utime("volume.npy")
    assert "input has changed" in splitray.refusal(*command)


@only("0.2.0")
def test_its_volumes_scans_open_whole(released):
    cone, rows = sr.load("cone.h5"), sr.load("rows.h5")
    np.testing.assert_array_equal(cone.sinogram, np.load("cone.npy"))
    assert (cone.geometry, cone.depth, cone.center_row, cone.row_pitch) == ("cone", 40, 19.5, 0.5)
    assert (rows.geometry, rows.sinogram.shape) == ("parallel", (16, 40, 24))
    assert (
        sr.reconstruct(cone, slices="19:22").summary["psnr"] > read_json("cone.json")["psnr"] - 0.5
    )


@only("0.2.0")
def test_its_solid_phantom_file_draws_the_same_object(splitray, released):
    splitray("phantom", "solid.txt", "--size", 24, "--depth", 40, "-o", "drawn.npy")
    for scan in ("cone.h5", "rows.h5"):
        np.testing.assert_allclose(np.load("drawn.npy"), sr.load(scan).truth, atol=1e-8)


@only("0.2.0")
@pytest.mark.parametrize("volume", ["slices.zarr", "slices.nrrd", "slices.mrc", "sixteen.h5"])
def test_its_volumes_open_with_their_values_and_scale(splitray, released, volume):
    splitray("export", volume, "--slices", ":", "-o", "read.npy", "-o", "read.zarr")
    step = read_json("sixteen.json")["value_scale"] if volume == "sixteen.h5" else 0
    np.testing.assert_allclose(np.load("read.npy"), np.load("slices.npy"), rtol=0, atol=step)
    finest = read_json("read.zarr/.zattrs")["multiscales"][0]["datasets"][0]
    scale = finest["coordinateTransformations"][0]["scale"]
    assert scale == pytest.approx([1 / 3] * 3, rel=1e-6)


@only("0.2.0")
@pytest.mark.parametrize(
    ("command", "psnr"), INTERFACES["0.2.0"]["half_finished"].items(), ids=["rows", "zarr", "cone"]
)
def test_its_finished_slices_are_kept_and_the_rest_are_as_good(splitray, released, command, psnr):
    output = command.split()[-1]
    folder = Path(f"{output}.partial")
    finished = pin.finished_slices(folder)
    assert 0 < len(finished) < 40
    if output.endswith(".zarr"):
        chunks = [np.fromfile(folder / f"chunks/0/{each}/0/0", "<f4") for each in finished]
    else:
        chunks = [np.load(slab).ravel() for slab in sorted(folder.glob("slab-*.npy"))]
    done = splitray(*command.split(), "--resume", "--report", "resumed.json")
    assert f"{len(finished)} of 40 slices" in done.stderr
    volume = zarr.open(f"{output}/0", mode="r")[:] if output.endswith(".zarr") else np.load(output)
    np.testing.assert_array_equal(volume[finished].ravel(), np.concatenate(chunks))
    assert read_json("resumed.json")["psnr"] > psnr - 0.3
    assert not folder.exists()
