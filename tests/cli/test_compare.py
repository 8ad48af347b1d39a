import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.metrics import normalized_root_mse, peak_signal_noise_ratio, structural_similarity

SMALL = ["--phantom", "letter-f", "--size", 48, "--views", 32]


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def compare(splitray, *arguments, status=0):
    splitray("compare", *arguments, "-o", "out", status=status)
    return {row["method"]: row for row in rows_of("out/results.csv")}


def peer_scores(image, truth):
    span = np.ptp(truth)
    return {
        "psnr": peak_signal_noise_ratio(truth, image, data_range=span),
        "ssim": structural_similarity(
            truth,
            image,
            data_range=span,
            gaussian_weights=True,
            sigma=1.5,
            use_sample_covariance=False,
        ),
        "nrmse": normalized_root_mse(truth, image),
    }


@pytest.mark.parametrize(
    ("shape", "offset", "noise"), [((11, 11), 0, 0.1), ((40, 57), 900, 0.3), ((64, 64), -3, 2)]
)
def test_scores_agree_with_scikit_image(splitray, shape, offset, noise):
    random = np.random.default_rng(1)
    truth = (offset + random.random(shape).cumsum(axis=1) % 3).astype("f4")
    image = (truth + noise * random.normal(size=shape)).astype("f4")
    np.save("truth.npy", truth)
    tifffile.imwrite("image.tif", image)
    splitray("score", "image.tif", "truth.npy", "--report", "scores.json")
    ours = json.loads(Path("scores.json").read_text())
    for name, value in peer_scores(image.astype("f8"), truth.astype("f8")).items():
        assert ours[name] == pytest.approx(value, abs=1e-5)


def test_scores_that_cannot_be_given(splitray):
    for name, values in {
        "a": np.eye(4),
        "b": np.eye(5),
        "flat": np.ones((4, 4)),
        "nan": np.eye(4) * np.nan,
    }.items():
        np.save(name, values)
    assert "must agree" in splitray.refusal("score", "a.npy", "b.npy")
    assert "no range" in splitray.refusal("score", "a.npy", "flat.npy")
    assert "NaN" in splitray.refusal("score", "nan.npy", "a.npy")
    assert "inf dB" in splitray("score", "a.npy", "a.npy").stdout


def test_all_eight_methods_and_their_files(splitray):
    results = compare(splitray, *SMALL)
    splitray("phantom", "letter-f", "--size", 48, "-o", "truth.npy")
    plain = {"dp-tv", "dp", "dp-cut", "dp-deep", "cq", "sirt", "cgls", "fbp"}
    bounded = {f"{method}:max-variation=auto" for method in ("dp", "dp-cut", "dp-deep")}
    assert set(results) == plain | bounded
    psnrs = [float(row["psnr"]) for row in results.values()]
    assert psnrs == sorted(psnrs, reverse=True)
    assert next(label for label in results if label in plain) == "dp-tv"
    for label, row in results.items():
        method, stem = label.split(":")[0], label.replace(":", "_")
        flags = ("--max-variation", "auto", "--max-passes", 150) if label in bounded else ()
        image = tifffile.imread(f"out/{stem}.tif")
        alone, _ = splitray.reconstruct(*SMALL, "--method", method, *flags)
        np.testing.assert_array_equal(image, alone)
        for name, value in peer_scores(image, np.load("truth.npy")).items():
            assert float(row[name]) == pytest.approx(value, abs=1e-3)
        last = rows_of(f"out/{stem}.history.csv")[-1]
        assert (last["passes"], last["psnr"]) == (row["passes"], row["psnr"])
    stored = json.loads(Path("out/results.json").read_text())["results"]
    assert [result["psnr"] for result in stored] == pytest.approx(psnrs)
    assert min(Image.open("out/montage.png").size) > 600


def test_settings_and_an_equal_budget(splitray):
    results = compare(
        splitray, *SMALL, "--methods", "dp-tv,dp-tv:strength=8,sirt,cgls", "--passes", 90
    )
    assert {row["passes"] for row in results.values()} == {"90"}
    smoothed, _ = splitray.reconstruct(*SMALL, "--strength", 8, "--passes", 90)
    np.testing.assert_array_equal(tifffile.imread("out/dp-tv_strength=8.tif"), smoothed)


def test_one_failure_loses_no_other(splitray):
    doomed = "dp-tv:projector=matrix:memory=1K"
    results = compare(splitray, *SMALL, "--methods", f"{doomed},fbp")
    assert list(results) == ["fbp", doomed]
    assert (results[doomed]["status"], results[doomed]["psnr"]) == ("failed", "")
    assert "stored matrix" in results[doomed]["reason"]


def test_held_out_views_are_not_seen(splitray, sinogram):
    flags = ["--angles", "0:180", "--center", 19.5, "--methods", "fbp,dp-tv"]
    honest = compare(splitray, "scan.npy", *flags)
    image = tifffile.imread("out/dp-tv.tif")
    assert list(honest) == ["dp-tv", "fbp"]
    sinogram[4::8] += 5
    np.save("spoilt.npy", sinogram)
    spoilt = compare(splitray, "spoilt.npy", *flags)
    np.testing.assert_array_equal(tifffile.imread("out/dp-tv.tif"), image)
    assert float(spoilt["dp-tv"]["held_out_error"]) > 3 * float(honest["dp-tv"]["held_out_error"])


@pytest.mark.parametrize("sweep", ["views=6,12,24", "dose=1e2,1e3,1e5", "span=60,120,180"])
def test_more_data_gives_a_better_image(splitray, sweep):
    compare(splitray, *SMALL, "--methods", "dp-tv", "--sweep", sweep)
    quantity, values = sweep.split("=")
    rows = rows_of("out/sweep.csv")
    assert [float(row[quantity]) for row in rows] == [float(value) for value in values.split(",")]
    assert (np.diff([float(row["psnr"]) for row in rows]) > 1).all()
    assert Image.open("out/sweep.png").width > 600


@pytest.mark.parametrize("sweep", ["views=5,24", "span=70,180"])
def test_a_measured_scan_is_swept_by_dropping_views(splitray, sinogram, sweep):
    compare(splitray, "scan.npy", "--angles", "0:180", "--methods", "dp-tv", "--sweep", sweep)
    few, many = (float(row["held_out_error"]) for row in rows_of("out/sweep.csv"))
    assert few > 1.5 * many


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--methods fbp,fbp", "twice"),
        ("--methods fbp,srit", "unknown method 'srit'"),
        ("--methods dp-tv:strenght=2", "did you mean --strength"),
        ("--methods fbp:center=3", "cannot differ"),
        ("--methods dp-tv:2", "sets nothing"),
        ("--sweep dose=10,100", "cannot be changed"),
        ("--sweep views=31", "at most 30"),
        ("--truth scan.npy", "must agree"),
        ("--passes 5 --max-passes 9", "contradict"),
        ("-o scan.npy", "is a file"),
    ],
)
def test_bad_comparisons(splitray, sinogram, flags, cause):
    assert cause in splitray.refusal("compare", "scan.h5", "-o", "out", *flags.split())


@pytest.mark.parametrize(
    ("name", "cell"), [('<b>=1+1,"x".npy', '<b>=1+1,"x".npy'), ("=1+1.npy", "'=1+1.npy")]
)
def test_a_file_name_stays_text_in_the_csv(splitray, sinogram, name, cell):
    shutil.copy("scan.npy", name)
    assert compare(splitray, name, "--angles", "0:180", "--methods", "fbp")["fbp"]["scan"] == cell
