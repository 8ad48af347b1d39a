"""Volumes: in slabs, interrupted and resumed, and shared among MPI ranks."""

import json
import os
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
import zarr

import splitray as sr

# Enough passes that a run outlasts several saves.
SLOW = ("volume.npy", "--angles", "0:180", "--prior", "tv", "--passes", "150")
MPIRUN = ("mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n")


@pytest.fixture
def volume(splitray):
    splitray("simulate", "foam", "--size", 96, "--views", 40, "-o", "slice.npy")
    noise = np.random.default_rng(1).normal(0, 0.3, (40, 70, 96))
    scan = (np.load("slice.npy")[:, None] * np.linspace(1, 2, 70)[:, None] + noise).astype("f4")
    np.save("volume.npy", scan)
    return scan


def slabs():
    return sorted(Path("v.npy.partial").glob("slab-*.json"))


def start_and_save_more(splitray, *flags, launcher=()):
    before = len(slabs())
    command = [*launcher, splitray.program, "reconstruct", *SLOW, "-o", "v.npy", *flags]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while len(slabs()) == before:
        assert process.poll() is None, "the run ended before it could be interrupted"
        time.sleep(0.005)
    return process


def test_seven_slices_in_chunks_of_four_equal_each_alone(splitray, volume):
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("exchange/data", data=volume[:, :7], chunks=(8, 4, 96), compression=1)
    scan = ("in.h5", "--angles", "0:180", "--couple-slices", "no")
    whole, report = splitray.reconstruct(*scan, "-o", "v.tif", "-o", "v.h5")
    assert len({each["strength"] for each in report["slices"]}) == 1
    for i in range(7):
        np.testing.assert_array_equal(
            splitray.reconstruct(*scan, "--slices", f"{i}:{i + 1}")[0], whole[i]
        )
    for flags in (("--threads", 1), ("--threads", 3), ("--memory", "75M")):
        np.testing.assert_array_equal(splitray.reconstruct(*scan, *flags)[0], whole)
    np.testing.assert_array_equal(splitray.reconstruct(*scan, "--slices", "::-3")[0], whole[::-3])
    np.testing.assert_array_equal(tifffile.imread("v.tif"), whole)
    with h5py.File("v.h5") as file:
        np.testing.assert_array_equal(file["exchange/data"], whole)
    assert not list(Path().glob("*partial*"))
    assert "--memory allows" in splitray.refusal(
        "reconstruct", *scan, "--memory", "5M", "-o", "x.npy"
    )


def test_a_tilted_axis_is_followed(splitray):
    rows = []
    for row in range(21):
        flags = ("--size", 60, "--bins", 80, "--center", 42 + 0.15 * (row - 10), "--seed", row)
        splitray("simulate", "letter-f", *flags, "-o", "row.npy")
        rows.append(np.load("row.npy"))
    np.save("in.npy", np.stack(rows, axis=1))
    images, report = splitray.reconstruct("in.npy", "--angles", "0:180")
    assert report["center"] == pytest.approx(42, abs=0.1)
    assert np.tan(np.radians(report["tilt"])) == pytest.approx(0.15, abs=0.01)
    assert np.linalg.norm(images[0] - images[-1]) < 0.05 * np.linalg.norm(images[0])


def test_an_interrupted_volume_is_resumed_to_the_same_bits(splitray, volume):
    expected, _ = splitray.reconstruct(*SLOW)
    Path("v.npy").write_text("older")
    for how, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130)):
        process = start_and_save_more(splitray, "--resume", "--threads", "1")
        process.send_signal(how)
        assert process.wait() == status
    assert Path("v.npy").read_text() == "older"

    command = ("reconstruct", *SLOW, "-o", "v.npy", "--resume")
    assert "--strength was not given" in splitray.refusal(*command, "--strength", 2)
    kept = json.loads(slabs()[0].read_text())[0]
    damaged = slabs()[1].with_suffix(".npy")
    damaged.write_bytes(damaged.read_bytes()[:-1])
    splitray(*command, "--report", "v.json")
    np.testing.assert_array_equal(np.load("v.npy"), expected)
    # Its time, to the nanosecond, shows that it was not solved again.
    slices = json.loads(Path("v.json").read_text())["slices"]
    assert slices[kept["slice"]]["seconds"] == kept["summary"]["seconds"]
    assert not Path("v.npy.partial").exists()


def test_a_changed_input_is_not_resumed(splitray, volume):
    process = start_and_save_more(splitray, "--threads", "1")
    process.kill()
    process.wait()
    volume[0, 0, 50] += 1
    np.save("volume.npy", volume)
    command = ("reconstruct", *SLOW, "-o", "v.npy")
    assert "input has changed" in splitray.refusal(*command, "--resume")
    assert "is emptied" in splitray(*command, "--method", "fbp").stderr


def test_a_full_disk_loses_no_slab(splitray, volume):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    command = ("reconstruct", *SLOW, "-o", "v.npy", "--threads", 1)
    assert "--resume" in splitray(*command, status=1, preexec_fn=small_disk).stderr
    assert not Path("v.npy").exists()
    assert "70 of 70 slices" in splitray(*command, "--resume").stderr


needs_mpi = pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")


@needs_mpi
@pytest.mark.parametrize("ranks", ["2", "3"])
def test_ranks_give_the_same_bits(splitray, volume, ranks):
    scan = ("volume.npy", "--angles", "0:180", "--slices", ":37")
    expected, _ = splitray.reconstruct(*scan)
    command = [*MPIRUN, ranks, splitray.program, "reconstruct", *scan, "-o", "v.npy"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.count("wrote") == 1
    np.testing.assert_array_equal(np.load("v.npy"), expected)


@needs_mpi
def test_a_lost_rank_ends_the_job_and_others_resume_it(splitray, volume):
    expected, _ = splitray.reconstruct(*SLOW)
    launcher = start_and_save_more(splitray, "--threads", "1", launcher=(*MPIRUN, "3"))
    tasks = Path(f"/proc/{launcher.pid}/task").iterdir()
    ranks = [pid for task in tasks for pid in (task / "children").read_text().split()]
    os.kill(int(ranks[-1]), signal.SIGKILL)
    assert launcher.wait() != 0
    assert not Path("v.npy").exists()
    command = [*MPIRUN, "2", splitray.program, "reconstruct", *SLOW, "-o", "v.npy", "--resume"]
    subprocess.run(command, capture_output=True, check=True)
    np.testing.assert_array_equal(np.load("v.npy"), expected)


def test_a_zarr_grows_in_place_and_is_no_image_until_it_is_whole(splitray, volume):
    expected, _ = splitray.reconstruct(*SLOW)
    command = [splitray.program, "reconstruct", *SLOW, "-o", "v.zarr", "--quiet"]
    with subprocess.Popen([*command, "--threads", "1"]) as process:
        while not (lists := list(Path("v.zarr.partial").glob("slab-*.json"))):
            assert process.poll() is None, "the run ended before it could be interrupted"
            time.sleep(0.005)
        process.kill()
    assert not Path("v.zarr").exists()
    assert not [path for path in Path("v.zarr.partial").rglob("*") if "z" in path.name]
    assert not list(Path("v.zarr.partial").glob("*.npy"))
    first = json.loads(lists[0].read_text())[0]["slice"]
    written = Path(f"v.zarr.partial/chunks/0/{first}/0/0").stat()

    launcher = (*MPIRUN, "2") if shutil.which("mpirun") else ()
    subprocess.run([*launcher, *command, "--resume", "--threads", "1", "-o", "v.npy"], check=True)
    np.testing.assert_array_equal(zarr.open_group("v.zarr", mode="r")["0"], expected)
    np.testing.assert_array_equal(np.load("v.npy"), expected)
    kept = Path(f"v.zarr/0/{first}/0/0").stat()
    assert (kept.st_ino, kept.st_mtime_ns) == (written.st_ino, written.st_mtime_ns)
    assert not list(Path().glob("*partial*"))


def test_python_streams_to_a_file_and_resumes(splitray, volume):
    options = {"prior": "tv", "passes": 30, "threads": 1}
    expected = sr.reconstruct(volume, "0:180", **options).image

    def stop_once_some_are_kept(_):
        if slabs():
            raise KeyboardInterrupt
        time.sleep(0.02)

    def stream(scan, **more):
        return sr.reconstruct_to_file(scan, "0:180", output="v.npy", **options, **more)

    with pytest.raises(KeyboardInterrupt):
        stream(volume, progress=stop_once_some_are_kept)
    assert not Path("v.npy").exists()
    changed = volume.copy()
    changed[7, 11, 40] += 0.1
    with pytest.raises(sr.InputError, match="input has changed"):
        stream(changed, resume=True)
    with pytest.warns(sr.SplitrayWarning, match="of 70 slices are taken"):
        assert len(stream(volume, resume=True)["slices"]) == 70
    np.testing.assert_array_equal(np.load("v.npy"), expected)
    assert not Path("v.npy.partial").exists()
    with pytest.raises(sr.InputError, match="output"):
        sr.reconstruct_to_file(volume, "0:180")
