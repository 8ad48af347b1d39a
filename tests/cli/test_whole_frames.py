"""Binning, alignment, phase retrieval, blemishes and the cache, which all work on whole frames."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from cone import BALLS, Cone
from detector import ANGLES, BINS, DISCS, Detector, error, kinds

# (value, x, y, z, radius), in pixels.
BODY = [(1, 2, -1, 0, 17), (1, -6, 4, 6, 4), (-1, 8, -5, -5, 4), (1.5, 3, 8, -9, 3)]
SIDE = 64
HALF_TURN = ("--angles", "0:180")


def frames(views=60, across=0, along=0, side=SIDE, balls=BODY):
    """Parallel line integrals, as (view, row, bin), with a peak of about 1."""
    theta = np.radians(np.arange(views) * 180 / views)[:, None, None]
    fine = (np.arange(2 * side) + 0.5) / 2 - side / 2
    u, v = fine - np.reshape(across, (-1, 1, 1)), fine[:, None] - np.reshape(along, (-1, 1, 1))
    chords = sum(
        value
        * np.sqrt(
            np.maximum(r**2 - (u - x * np.cos(theta) - y * np.sin(theta)) ** 2 - (v - z) ** 2, 0)
        )
        for value, x, y, z, r in balls
    )
    return chords.reshape(views, side, 2, side, 2).mean((2, 4)) / 20


def noisy(values, sigma=0.01):
    return values + np.random.default_rng(3).normal(0, sigma, values.shape)


def relative(image, reference):
    return np.linalg.norm(image - reference) / np.linalg.norm(reference)


def exported(splitray, *arguments):
    splitray("export", *arguments, "--projections", "-o", "mended.npy")
    return np.load("mended.npy")


def test_counts_are_binned_before_their_logarithm(splitray):
    counts = np.random.default_rng(1).poisson(5000 * np.exp(-frames(20)))[:, :50, :61].astype("f4")
    counts[3, 4, 5] = np.nan
    np.save("in.npy", counts)
    np.save("flats.npy", np.full((1, 50, 61), 5000))
    flags = ("--flats", "flats.npy", "--center", 31.5, "--corrections", "none")
    mended = exported(splitray, "in.npy", *HALF_TURN, *flags, "--crop", "1:,2:", "--bin", 3)
    means = np.nanmean(counts[:, 1:49, 2:59].reshape(20, 16, 3, 19, 3), axis=(2, 4))
    np.testing.assert_allclose(mended, np.log(5000 / means), atol=1e-5)


def test_the_flags_and_the_report_of_a_binned_cone_describe_the_whole_frame(splitray):
    cone = Cone(rows=48, center_row=22.0)
    fine = cone.project(BALLS)
    np.save("in.npy", fine)
    _, whole = splitray.reconstruct("in.npy", *cone.flags(), "--method", "fbp")
    flags = (*cone.flags(), "--method", "fbp", "--crop", "3:,:", "--bin", 2)
    _, binned = splitray.reconstruct("in.npy", *flags)
    for field in ("center_row", "detector_pitch", "row_pitch", "bins", "detector_rows"):
        assert binned[field] == whole[field]
    assert binned["center"] == pytest.approx(whole["center"], abs=0.1)
    assert (binned["bin"], binned["pixel_size"]) == (2, 2 * whole["pixel_size"])


def test_a_binned_volume_is_the_whole_one_on_larger_voxels(splitray):
    np.save("in.npy", frames(across=2.6))
    flags = ("in.npy", *HALF_TURN, "--center", 34.1, "--method", "fbp")
    whole, _ = splitray.reconstruct(*flags)
    binned, report = splitray.reconstruct(*flags, "--bin", 2)
    assert relative(binned, whole.reshape(32, 2, 32, 2, 32, 2).mean((1, 3, 5))) < 0.12
    assert report["center"] == pytest.approx(34.1)


def test_a_sinogram_is_binned_along_its_bins_and_a_stated_noise_follows(splitray, sinogram):
    image, report = splitray.reconstruct("scan.npy", *HALF_TURN, "--bin", 4, "--noise", 0.5)
    assert (image.shape, report["noise"]) == ((10, 10), pytest.approx(0.25))


@pytest.mark.parametrize("factor", [0, -2, 41])
def test_a_binning_that_leaves_nothing_is_refused(splitray, sinogram, factor):
    assert "--bin" in splitray.refusal("reconstruct", "scan.h5", f"--bin={factor}", "-o", "x.npy")


def without_gauge(shifts, harmonics):
    theta = np.radians(np.arange(len(shifts)) * 180 / len(shifts))
    basis = np.column_stack(
        [np.ones_like(theta), np.cos(theta), np.sin(theta)][: 1 + 2 * harmonics]
    )
    return shifts - basis @ np.linalg.lstsq(basis, shifts, rcond=None)[0]


@pytest.mark.parametrize("sigmas", [(3, 2), (0, 1.5), (2, 0)], ids=["both", "along", "across"])
def test_the_report_lists_how_far_each_view_strayed(splitray, sigmas):
    across, along = np.random.default_rng(5).normal(0, sigmas, (60, 2)).T
    np.save("in.npy", noisy(frames(across=across, along=along)))
    _, report = splitray.reconstruct("in.npy", *HALF_TURN, "--method", "fbp")
    assert kinds(report) == ["jitter"]
    found = report["view_shifts"]
    assert without_gauge(found["across"] - across, 1).std() < 0.1
    assert without_gauge(found["along"] - along, 0).std() < 0.1


def test_alignment_may_be_refused_or_asked_for(splitray):
    along = np.random.default_rng(5).normal(0, 1.5, 60)
    np.save("in.npy", noisy(frames(along=along)))
    flags = ("in.npy", *HALF_TURN, "--method", "fbp")
    for off in (("--align", "no"), ("--corrections", "none")):
        assert splitray.reconstruct(*flags, *off)[1]["view_shifts"] is None
    _, report = splitray.reconstruct(*flags, "--corrections", "none", "--align", "yes")
    assert without_gauge(report["view_shifts"]["along"] - along, 0).std() < 0.1


def test_a_slow_drift_is_fitted_if_that_is_asked_for(splitray):
    drift = 1.5 * np.cos(np.linspace(0, 3 * np.pi, 60))
    np.save("in.npy", noisy(frames(along=drift)))
    _, report = splitray.reconstruct("in.npy", *HALF_TURN, "--method", "fbp", "--align", "yes")
    assert without_gauge(report["view_shifts"]["along"] - drift, 0).std() < 0.15


def test_views_that_stay_put_are_not_moved_even_if_that_is_asked_for(splitray):
    np.save("in.npy", noisy(frames()))
    _, report = splitray.reconstruct("in.npy", *HALF_TURN, "--method", "fbp", "--align", "yes")
    assert report["view_shifts"] is None


@pytest.mark.parametrize(
    "beam",
    [
        (),
        (
            "--geometry",
            "cone",
            "--source-to-axis",
            200,
            "--source-to-detector",
            400,
            "--detector-pitch",
            2,
        ),
    ],
    ids=["parallel", "cone"],
)
def test_simulated_views_wander_by_as_much_as_is_asked(splitray, beam):
    Path("body.txt").write_text(
        "ellipsoid 1 0.05 0 0 0.6 0.5 0.55 20\nellipsoid 1 0.2 0.2 0.2 0.15 0.15 0.15 0"
    )
    size = ("--size", 48, "--depth", 48, "--views", 60)
    splitray("simulate", "body.txt", *size, *beam, "--jitter", 1, "--wander", 1.5, "-o", "in.h5")
    _, report = splitray.reconstruct("in.h5", "--method", "fbp")
    assert np.std(report["view_shifts"]["along"]) == pytest.approx(1.5, rel=0.25)
    assert np.std(report["view_shifts"]["across"]) == pytest.approx(1, rel=0.25)


def test_a_tilt_series_needs_no_flag(splitray, data):
    volume, report = splitray.reconstruct(data("scans/needle/HAADF.mrc"), "--slices", "100:104")
    assert report["passes"] < 60
    assert abs(report["tilt"]) == pytest.approx(2.7, abs=0.7)
    # Matter lies in one body, and is not smeared round it.
    solid = volume[1] > 0.5 * np.quantile(volume[1], 0.99)
    assert volume[1][solid].sum() > 0.85 * volume[1].sum()


# 20 keV, 50 mm and pixels of 2 µm.
NUMBERS = ("--detector-pitch", 2, "--length-unit", "um", "--energy", 20, "--propagation", 5e4)


def paganin_length(delta_beta):
    return np.sqrt(delta_beta * 6.1992e-5 * 5e4 / (4 * np.pi)) / 2


def retrieved(line_integrals, length, pad=64):
    light = np.pad(np.exp(-line_integrals), [(0, 0), (pad, pad), (pad, pad)], "edge")
    k = np.fft.fftfreq(light.shape[1])
    spectrum = np.fft.fft2(light) / (1 + (2 * np.pi * length) ** 2 * (k**2 + k[:, None] ** 2))
    return -np.log(np.fft.ifft2(spectrum).real)[:, pad:-pad, pad:-pad]


@pytest.mark.parametrize("rows", [slice(None), slice(20, 21), slice(50, 64)])
@pytest.mark.parametrize("more", [(), ("--cache", "none")])
def test_paganins_filter_follows_its_formula_in_any_rows(splitray, rows, more):
    values = noisy(frames(12))
    np.save("in.npy", values)
    flags = ("--slices", f"{rows.start or 0}:{rows.stop or SIDE}", "--corrections", "none", *more)
    mended = exported(
        splitray, "in.npy", *HALF_TURN, *NUMBERS, "--delta-beta", 80, "--center", 31.5, *flags
    )
    expected = retrieved(values, paganin_length(80))[:, rows]
    assert relative(mended.reshape(expected.shape), expected) < 1e-3


@pytest.fixture
def fringed(splitray):
    Path("body.txt").write_text(
        "ellipsoid 1 0.05 0 0 0.6 0.5 0.55 20\nellipsoid 1 0.2 0.2 0.2 0.15 0.15 0.15 0"
    )
    size = ("--size", SIDE, "--depth", SIDE, "--views", 80, "--photons", 1e5)
    splitray("simulate", "body.txt", *size, "--fringes", 3, "-o", "in.h5")
    with h5py.File("in.h5") as file:
        return file["splitray/truth"][:]


def test_fringes_are_noted_and_then_retrieved_with_no_numbers(splitray, fringed):
    plain, report = splitray.reconstruct("in.h5")
    assert [note for note in report["notes"] if "--delta-beta auto" in note]
    volume, report = splitray.reconstruct("in.h5", "--delta-beta", "auto")
    assert report["phase_length"] == pytest.approx(3, rel=0.15)
    assert report["notes"] == []
    assert relative(volume, fringed) < min(0.15, relative(plain, fringed) / 3)


def test_a_scan_with_no_fringes_is_not_filtered_by_auto(splitray):
    np.save("in.npy", noisy(frames()))
    _, report = splitray.reconstruct(
        "in.npy", *HALF_TURN, "--method", "fbp", "--delta-beta", "auto"
    )
    assert report["phase_length"] is None
    assert "no fringes" in report["notes"][0]


def test_the_energy_and_the_distance_come_from_the_file(splitray):
    path = Detector().save()
    with h5py.File(path, "a") as file:
        instrument = file.create_group("measurement/instrument")
        instrument["monochromator/energy"] = [20000.0]
        instrument["camera_motor_stack/setup/camera_distance"] = [0, 5, 5, 5]
        instrument["camera_motor_stack/setup/camera_distance"].attrs["units"] = "cm"
    _, report = splitray.reconstruct(path, *NUMBERS[:4], "--delta-beta", 50, "--method", "fbp")
    assert report["phase_length"] == pytest.approx(paganin_length(50), rel=1e-4)


def test_a_cones_filter_goes_by_the_distance_and_the_pixel_at_the_object(splitray):
    np.save("in.npy", frames(16))
    cone = ("--geometry", "cone", "--source-to-axis", 1e5, "--source-to-detector", 2e5)
    flags = ("--detector-pitch", 4, "--length-unit", "um", "--energy", 20, "--method", "fbp")
    _, report = splitray.reconstruct(
        "in.npy", "--angles", "0:360", *cone, *flags, "--delta-beta", 50
    )
    assert report["phase_length"] == pytest.approx(paganin_length(50), rel=1e-4)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (NUMBERS[4:], "--length-unit"),
        (NUMBERS[:6], "--propagation"),
        ((*NUMBERS[:4], *NUMBERS[6:]), "--energy"),
        ((*NUMBERS[:6], "--propagation", 5e9), "wider than the detector"),
    ],
)
def test_retrieval_names_the_number_that_it_lacks(splitray, flags, named):
    path = Detector().save()
    assert named in splitray.refusal("reconstruct", path, "--delta-beta", 50, *flags, "-o", "x.npy")


@pytest.mark.parametrize(("first", "width", "gain"), [(36, 12, 0.9), (95, 20, 1.3), (5, 10, 0.8)])
def test_a_wide_blemish_leaves_no_annulus(splitray, first, width, gain):
    detector = Detector()
    clean, _ = splitray.reconstruct(detector.save())
    gains = np.interp(
        np.arange(BINS), first + np.array([0, 2, width - 2, width]), [1, gain, gain, 1]
    )
    image, report = splitray.reconstruct(detector.save(data=detector.views(gains)))
    assert kinds(report) == ["blemish"]
    assert width - 1 <= report["blemish_bins"] <= 2 * width  # With its outskirts.
    assert error(image) < 1.5 * error(clean)


@pytest.mark.parametrize("off_axis", [0, 1.5])
@pytest.mark.parametrize("thickness", [3, 12])
def test_a_wall_about_the_axis_is_no_blemish(splitray, thickness, off_axis):
    discs = [(0.03, off_axis, 0, 60), (-0.03, off_axis, 0, 60 - thickness), *DISCS[1:2]]
    detector = Detector()
    _, report = splitray.reconstruct(
        detector.save(data=detector.views(discs=discs)), "--method", "fbp"
    )
    assert report["blemish_bins"] == 0


def test_a_real_stripe_over_a_real_scan(splitray, data):
    profile = np.median(np.log(np.load(data("scans/blemish.npy"))), axis=0)[185:222]
    stripe = np.exp(profile - np.linspace(profile[0], profile[-1], len(profile)))
    clean, _ = splitray.reconstruct(data("scans/tooth.h5"), "--slices", 0)
    with h5py.File(data("scans/tooth.h5")) as tooth, h5py.File("in.h5", "w") as file:
        tooth.copy("exchange", file)
        views, dark = file["exchange/data"], file["exchange/data_dark"][:].mean(0)[:, 350:387]
        views[:, :, 350:387] = (views[:, :, 350:387] - dark) * stripe + dark
    image, _ = splitray.reconstruct("in.h5", "--slices", 0)
    assert relative(image, clean) < 0.1


@pytest.fixture
def compressed(splitray):
    """Too large to be decoded at once under the memory that its tests allow."""
    counts = np.random.default_rng(1).poisson(3000 * np.exp(-frames(len(ANGLES))))
    with h5py.File("in.h5", "w") as file:
        tall = np.tile(counts, (1, 8, 1)).astype("u2")
        file.create_dataset("exchange/data", data=tall, chunks=(1, *tall.shape[1:]), compression=1)
        file["exchange/data_white"] = np.full((2, *tall.shape[1:]), 3000, "u2")
        file["exchange/theta"] = ANGLES
    return ("in.h5", "--method", "fbp", "--center", 31.5, "--memory", "90M")


def test_the_cache_changes_no_bit_and_leaves_no_file(splitray, compressed):
    os.mkdir("cache")
    cached, _ = splitray.reconstruct(*compressed, "--cache", "cache")
    assert os.listdir("cache") == []
    assert np.array_equal(cached, splitray.reconstruct(*compressed, "--cache", "none")[0])
    assert np.array_equal(cached, splitray.reconstruct(*compressed[:-2])[0])


def test_a_cache_that_cannot_be_kept_is_refused_before_any_work(splitray, compressed):
    assert "--cache" in splitray.refusal(
        "reconstruct", *compressed, "--cache", "missing", "-o", "x.npy"
    )
    if os.statvfs("/proc").f_bavail == 0:
        assert "needs 1" in splitray.refusal(
            "reconstruct", *compressed, "--cache", "/proc", "-o", "x.npy"
        )


def test_exported_projections_keep_their_geometry(splitray):
    np.save("in.npy", noisy(frames(across=np.random.default_rng(5).normal(2, 2, 60), side=96)))
    flags = ("in.npy", *HALF_TURN, "--bin", 2)
    direct, _ = splitray.reconstruct(*flags, "--method", "fbp")
    splitray("export", *flags, "--projections", "-o", "mended.h5")
    again, _ = splitray.reconstruct("mended.h5", "--method", "fbp", "--corrections", "none")
    assert relative(again, direct) < 1e-4
