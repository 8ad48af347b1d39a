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
from PIL import Image

import splitray as sr

HERE = Path(__file__).resolve().parent
INTERFACE = json.loads((HERE / "0.1.0" / "interface.json").read_text())

_spec = importlib.util.spec_from_file_location("pin", HERE.parents[1] / "scripts/pin_release.py")
pin = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(pin)


@pytest.fixture
def released(splitray):
    shutil.copytree(HERE / "0.1.0", ".", dirs_exist_ok=True)
    os.utime("volume.npy", ns=(pin.INPUT_TIME_NS, pin.INPUT_TIME_NS))


def read_json(path):
    return json.loads(Path(path).read_text())


def test_every_flag_remains_with_all_of_its_choices(splitray):
    today = pin.flags_of(splitray.program)
    for command, flags in INTERFACE["flags"].items():
        for flag, takes in flags.items():
            assert set(takes.split("|")) <= set(today[command][flag].split("|")), (command, flag)


@pytest.mark.parametrize("command", INTERFACE["report_fields"], ids=lambda line: line.split()[0])
def test_every_report_field_remains(splitray, released, command):
    path = command.split()[-1]
    before = read_json(path)
    splitray(*command.split())
    now = read_json(path)
    assert set(INTERFACE["report_fields"][command]) <= set(pin.fields_in(now))
    assert (now["format"], now["format_version"]) == (before["format"], before["format_version"])


def test_the_python_program_runs(released):
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    assert printed == f"{sr.__version__}\n"


def test_the_cpp_program_builds_and_runs(released, prefix):
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.21)\nproject(program CXX)\n"
        "find_package(splitray 0.1 REQUIRED)\nadd_executable(program program.cc)\n"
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


SLAB = Path("resumed.npy.partial/slab-0000000.json")


@pytest.mark.parametrize("resume", [["--resume"], []])
def test_its_half_finished_volume_is_finished(splitray, released, resume):
    kept, summaries = np.load(SLAB.with_suffix(".npy")), read_json(SLAB)
    assert 0 < len(summaries) < 8
    done = splitray(*pin.VOLUME.split(), *resume, "--report", "resumed.json")
    assert f"{len(summaries)} of 8 slices" in done.stderr
    volume, finished = np.load("resumed.npy"), np.load("finished.npy")
    np.testing.assert_array_equal(volume[: len(summaries)], kept.reshape(-1, 24, 24))
    # The release may have run on another instruction set.
    np.testing.assert_allclose(volume, finished, atol=1e-3 * np.ptp(finished))
    assert read_json("resumed.json")["slices"][0]["seconds"] == summaries[0]["summary"]["seconds"]


def test_the_rest_takes_the_prior_and_weight_that_its_slabs_record(splitray, released):
    summaries = read_json(SLAB)
    for each in summaries:
        each["summary"].update(prior="huber", strength=0.125)
    SLAB.write_text(json.dumps(summaries))
    splitray(*pin.VOLUME.split(), "--resume", "--report", "resumed.json")
    slices = read_json("resumed.json")["slices"]
    assert {(each["prior"], each["strength"]) for each in slices} == {("huber", 0.125)}


@pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")
def test_ranks_finish_its_volume(splitray, released):
    launcher = ("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2")
    subprocess.check_call([*launcher, splitray.program, *pin.VOLUME.split(), "--resume"])
    finished = np.load("finished.npy")
    np.testing.assert_allclose(np.load("resumed.npy"), finished, atol=1e-3 * np.ptp(finished))


def test_its_volume_is_not_finished_with_other_flags_or_another_input(splitray, released):
    command = (*pin.VOLUME.split(), "--resume")
    assert "--strength was not given" in splitray.refusal(*command, "--strength", 2)
    os.utime("volume.npy")
    assert "input has changed" in splitray.refusal(*command)
