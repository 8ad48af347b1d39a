"""Bad files and options get one line that names the cause, and leave no output."""

import resource
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile

pytestmark = pytest.mark.usefixtures("sinogram")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--metod dp", "did you mean --method"),
        ("--method dptv", "did you mean 'dp-tv'"),
        ("--size 0", "--size is 0"),
        ("--size 3.5", "whole number"),
        ("--size", "--size"),
        ("--size --quiet", "--size"),
        ("--size 8 --size 9", "twice"),
        ("--strength nan", "--strength is 'nan'"),
        ("--tolerance -1", "--tolerance is -1"),
        ("--min 2 --max 1", "below --min"),
        ("--noise 0", "--noise is 0"),
        ("--noise scan.npy", "not above 0"),
        ("--center 400", "--center is 400"),
        ("--angles 5:5", "spans nothing"),
        ("--angles 180", "neither START:STOP nor a file"),
        ("--use-views 30:", "selects none"),
        ("--support scan.npy", "--support is 30 x 40"),
        ("--threads 0", "--threads is 0"),
        ("--photons 100", "applies to a --phantom"),
        ("--phantom foam", "both a scan and a phantom"),
        ("--projector matrix --memory 100K", "the stored matrix needs"),
        ("-o scan.h5", "is an input"),
        ("-o ./out.tif", "twice"),
        ("-o out.jpg", "names no format"),
        ("-o missing/out.tif", "folder does not exist"),
        ("--report .", "is a folder"),
    ],
)
def test_bad_options(splitray, flags, cause):
    assert cause in splitray.refusal("reconstruct", "scan.h5", "-o", "out.tif", *flags.split())


def test_missing_arguments(splitray):
    assert "--angles" in splitray.refusal("reconstruct", "scan.npy", "-o", "out.tif")
    assert "add -o" in splitray.refusal("reconstruct", "scan.h5")
    assert "no scan" in splitray.refusal("reconstruct", "-o", "out.tif")
    assert "did you mean 'reconstruct'" in splitray.refusal("reconstuct")
    assert "did you mean 'foam'" in splitray.refusal("phantom", "fom", "-o", "out.tif")


@pytest.mark.parametrize("name", ["scan.npy", "scan.h5", "scan.tif", "scan.png"])
@pytest.mark.parametrize("kept", [0, 0.002, 0.02, 0.5, 0.9])
def test_cut_off_files(splitray, name, kept):
    splitray("simulate", "foam", "--size", 40, "-o", name)
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: int(kept * len(whole))])
    assert name in splitray.refusal("reconstruct", name, "--angles", "0:180", "-o", "out.tif")


def test_files_that_hold_no_scan(splitray):
    np.save("complex.npy", np.ones((4, 4), complex))
    np.save("four.npy", np.ones((2, 2, 2, 2)))
    np.save("empty.npy", np.ones((0, 4)))
    np.save("nan.npy", np.full((4, 4), np.nan))
    tifffile.imwrite("colour.tif", np.ones((8, 8, 3), "u1"))
    Path("letter.pdf").write_bytes(b"%PDF-1.7\n\0\1\2")
    h5py.File("other.h5", "w").close()
    splitray("phantom", "foam", "-o", "image.h5")
    causes = {
        "complex.npy": "real numbers",
        "four.npy": "2 or 3 dimensions",
        "empty.npy": "no values",
        "nan.npy": "no ray has a usable value",
        "colour.tif": "colour",
        "letter.pdf": "is not HDF5",
        "other.h5": "/exchange/data",
        "image.h5": "not a scan",
        "absent.h5": "No such file",
    }
    for name, cause in causes.items():
        assert cause in splitray.refusal("reconstruct", name, "--angles", "0:180", "-o", "out.tif")


@pytest.mark.parametrize("name", ["old.tif", "old.npy", "old.h5"])
def test_a_full_disk_leaves_the_old_output(splitray, name):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    Path(name).write_text("precious")
    arguments = ["reconstruct", "scan.h5", "-o", "small.png", "-o", name]
    assert name in splitray.refusal(*arguments, status=1, preexec_fn=small_disk)


def test_an_unmet_tolerance_still_gives_an_image(splitray):
    image, report = splitray.reconstruct("scan.h5", "--tolerance", 0.01, status=3)
    assert np.isfinite(image).all()
    assert report["residual"] > report["tolerance"] == 0.01
    said = splitray("reconstruct", "scan.h5", "--tolerance", 0.01, "-o", "x.tif", status=3).stderr
    assert f"the smallest reached is {report['residual']:.5g}" in said


def test_ctrl_c_leaves_nothing(splitray):
    np.save("long.npy", np.random.default_rng(1).random((4, 300, 400)))
    flags = ["--angles", "0:30", "--center", "auto", "--size", "1000", "-o", "out.tif"]
    before = set(Path().iterdir())
    with subprocess.Popen(
        [splitray.program, "reconstruct", "long.npy", *flags], stderr=subprocess.PIPE
    ) as run:
        assert run.stderr.readline().startswith(b"note")  # Printed once the work has begun.
        run.send_signal(signal.SIGINT)
        assert run.wait() == 130
    assert set(Path().iterdir()) == before
