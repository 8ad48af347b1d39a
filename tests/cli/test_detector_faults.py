"""Each fault of a detector gives the right image, and is named. No sound scan is mended."""

import numpy as np
import pytest
from detector import (
    ANGLES,
    AXIS,
    BINS,
    DARK,
    DISCS,
    VIEWS,
    Detector,
    amount,
    error,
    integrals,
    kinds,
    save_folder,
    save_keyed,
)
from scipy.ndimage import gaussian_filter1d

import splitray as sr

RIGHT = 0.02  # A clean scan gives about 0.014.


@pytest.fixture
def detector():
    return Detector()


@pytest.fixture
def mended(splitray):
    """Checks the image, the axis, and that just these faults were named. Returns the report."""

    def check(source, *faults, flags=(), discs=DISCS, within=RIGHT):
        image, report = splitray.reconstruct(source, *flags)
        assert kinds(report) == list(faults)
        assert all(each["note"] in report["notes"] for each in report["corrected"])
        assert report["center"] == pytest.approx(AXIS, abs=0.1)
        assert error(image, discs) < within
        return report

    return check


def save_integrals(values):
    np.save("scan.npy", values + np.random.default_rng(3).normal(0, 0.01, values.shape))
    return "scan.npy"


def test_a_clean_scan_has_the_same_bits_with_no_corrections(splitray, detector):
    image, report = splitray.reconstruct(save_integrals(integrals()), "--angles", "0:180")
    plain, _ = splitray.reconstruct("scan.npy", "--angles", "0:180", "--corrections", "none")
    np.testing.assert_array_equal(image, plain)
    assert not report["notes"]
    assert (report["outliers"], report["column_offset"], report["noise_blur"]) == (0, 0, 1)


@pytest.mark.parametrize("lit", [1, 5])
def test_lit_darks(splitray, mended, detector, lit):
    darks = np.concatenate([detector.flats(count=lit), detector.darks(8 - lit)])
    assert amount(mended(detector.save(data_dark=darks), "odd-darks"), "odd-darks") == lit
    image, report = splitray.reconstruct("scan.h5", "--corrections", "none")
    assert error(image) > 5 * RIGHT
    assert (report["corrections"], report["corrected"]) == ("none", [])


def test_darks_that_are_all_lit_are_not_used(mended, detector):
    scan = detector.save(
        data=detector.views() - DARK, data_white=detector.flats() - DARK, data_dark=detector.flats()
    )
    mended(scan, "odd-darks")


def test_the_object_and_a_closed_shutter_among_the_flats(mended, detector):
    flats = np.concatenate([detector.views()[:6], detector.darks(1), detector.flats(count=20)])
    assert amount(mended(detector.save(data_white=flats), "odd-flats"), "odd-flats") == 7


def test_spots_in_the_flats(mended, detector):
    flats = detector.flats(count=20)
    flats[3, 0, 40:45] = flats[11, 0, 90] = 60000
    report = mended(detector.save(data_white=flats), "spots-in-flats")
    assert amount(report, "spots-in-flats") == pytest.approx(6 / flats.size)


def test_flats_at_intervals(mended, detector):
    gain = 1 + 0.1 * np.cos((np.arange(BINS) + np.linspace(0, 2, VIEWS)[:, None]) / 3)
    views = detector.views(gain)
    runs = [(2, detector.darks()), (1, detector.flats(gain[0]))]
    for end in (40, 80, 120):
        runs += [(0, views[end - 40 : end]), (1, detector.flats(gain[end - 1]))]
    mended(save_keyed("scan.h5", runs), "flat-sets")


def test_sets_of_flats_that_agree_are_averaged(mended, detector):
    runs = [(2, detector.darks()), (1, detector.flats()), (0, detector.views())]
    mended(save_keyed("scan.h5", [*runs, (1, detector.flats())]))


@pytest.mark.parametrize(
    "gain",
    [
        np.full(VIEWS, 0.6),
        np.full(VIEWS, 1.5),
        np.linspace(1.1, 0.6, VIEWS),
        np.random.default_rng(1).normal(1, 0.05, VIEWS),
        np.where(np.arange(VIEWS) < 50, 0.8, 1.1),
    ],
    ids=["dim", "bright", "fading", "flickering", "refilled"],
)
def test_the_level_of_the_air(mended, detector, gain):
    report = mended(detector.save(data=detector.views(gain[:, None])), "air-level")
    assert amount(report, "air-level") == pytest.approx(np.mean(np.log(gain) ** 2) ** 0.5, rel=0.03)
    assert len(report["notes"]) == 1


@pytest.mark.parametrize("offset", [0.2, -4000])
def test_line_integrals_on_a_pedestal(mended, offset):
    mended(save_integrals(integrals() + offset), "air-level", flags=("--angles", "0:180"))


def test_rows_with_their_own_pedestals(splitray):
    save_integrals(np.stack([integrals() + offset for offset in (0, 0.3, -0.2)], axis=1))
    images, _ = splitray.reconstruct("scan.npy", "--angles", "0:180")
    assert max(map(error, images)) < RIGHT


def test_exposure_times_serve_where_no_air_shows(splitray, detector):
    discs = [*DISCS, (0.004, 2, 1, 100)]
    times = np.random.default_rng(2).uniform(0.5, 1.5, VIEWS)
    runs = [(2, detector.darks()), (1, detector.flats())]
    runs.append((0, detector.views(times[:, None], discs=discs)))
    save_keyed("scan.h5", runs, count_time=np.concatenate([np.ones(48), times]))
    image, report = splitray.reconstruct("scan.h5")
    assert kinds(report) == ["exposures"]
    assert report["fits"][0]["name"] == "exposures"
    assert report["fits"][0]["gain"] > 0.9
    assert error(image, discs) < 2 * RIGHT


def test_exposure_times_that_the_views_belie_are_not_applied(splitray, detector):
    discs = [*DISCS, (0.004, 2, 1, 100)]
    times = np.random.default_rng(2).uniform(0.5, 1.5, VIEWS)
    runs = [(2, detector.darks()), (1, detector.flats()), (0, detector.views(discs=discs))]
    save_keyed("scan.h5", runs, count_time=np.concatenate([np.ones(48), times]))
    image, report = splitray.reconstruct("scan.h5")
    assert kinds(report) == []
    assert {"name": "exposures", "gain": 0, "adopted": False} in report["fits"]
    assert error(image, discs) < 2 * RIGHT


@pytest.mark.parametrize("method", ["dp-tv", "fbp"])
@pytest.mark.parametrize("width", [1, 4, 20])
@pytest.mark.parametrize("factor", [2.5, 0.3], ids=["bright", "dark"])
def test_spots_of_any_width(splitray, detector, method, width, factor):
    views = detector.views()
    clean, _ = splitray.reconstruct(detector.save(data=views), "--method", method)
    for view in range(3, VIEWS - 3, 4):
        first = detector.random.integers(BINS - width)
        views[view, 0, first : first + width] = factor * views[view, 0, first : first + width]
    image, report = splitray.reconstruct(detector.save(data=views), "--method", method)
    assert kinds(report) == ["spots"]
    assert report["spot_rays"] == pytest.approx(29 * width, rel=0.25)
    assert error(image) < 1.25 * error(clean)


def test_views_with_no_beam_or_no_object(mended, detector):
    views = detector.views()
    views[30:42] = detector.darks(12)
    views[[0, 77]] = detector.flats(count=2)
    report = mended(detector.save(data=views), "unlit-views", "blank-views", within=1.5 * RIGHT)
    assert "views 30 to 41" in report["notes"][0]
    assert "views 0, 77" in report["notes"][1]
    assert report["masked_rays"] == 14 * BINS


@pytest.mark.parametrize("with_flats", [True, False])
def test_slits(mended, detector, with_flats):
    lit = np.interp(np.arange(BINS), [4, 6, BINS - 7, BINS - 5], [0.005, 1, 1, 0.005])
    if with_flats:
        scan = detector.save(data=detector.views(lit), data_white=detector.flats(lit))
        assert amount(mended(scan, "slits"), "slits") == 12  # With the two that are half lit.
    else:
        np.save("scan.npy", detector.random.poisson(20000 * lit * np.exp(-integrals())))
        mended("scan.npy", "slits", flags=("--angles", "0:180"))


def test_saturation_of_the_views_alone(mended, detector):
    views = np.minimum(detector.views(), 16383)
    flats = detector.flats(0.7)
    report = mended(
        detector.save(data=views, data_white=flats), "saturation", "air-level", within=1.5 * RIGHT
    )
    assert amount(report, "saturation") == pytest.approx(np.mean(views == 16383))


def test_saturated_flats_are_a_warning(splitray, detector):
    scan = detector.save(data=detector.views(5), data_white=detector.flats(5))
    assert "values are too low" in splitray.reconstruct(scan)[1]["notes"][0]


def jitter(sigma):
    theta = np.radians(ANGLES)
    rigid = np.stack([np.ones(VIEWS), np.cos(theta), np.sin(theta)], axis=1)
    shifts = np.random.default_rng(4).normal(0, sigma, VIEWS)
    return shifts - rigid @ np.linalg.lstsq(rigid, shifts, rcond=None)[0]


@pytest.mark.parametrize("sigma", [0.4, 2])
def test_jitter(mended, detector, sigma):
    report = mended(detector.save(data=detector.views(shifts=jitter(sigma))), "jitter")
    assert amount(report, "jitter") == pytest.approx(jitter(sigma).std(), rel=0.05)


def test_jitter_of_an_object_wider_than_the_detector(splitray, detector):
    discs = [*DISCS, (0.004, 2, 1, 100)]
    scan = detector.save(data=detector.views(discs=discs, shifts=jitter(1.5)))
    # One prior for both, since `auto` would smooth the uncorrected scan more.
    flags = ("--center", AXIS, "--prior", "tv")
    image, report = splitray.reconstruct(scan, *flags)
    plain, _ = splitray.reconstruct(scan, *flags, "--corrections", "none")
    assert amount(report, "jitter") == pytest.approx(jitter(1.5).std(), rel=0.1)
    assert error(image, discs) < 0.6 * error(plain, discs)


def test_column_offsets_are_fitted(splitray, mended, detector):
    gain = detector.random.normal(1, 0.02, BINS)
    report = mended(detector.save(data=detector.views(gain)), within=1.25 * RIGHT)
    assert report["column_offset"] == pytest.approx(np.log(gain).std(), rel=0.2)
    plain, _ = splitray.reconstruct("scan.h5", "--corrections", "none")
    assert error(plain) > 1.4 * error(splitray.reconstruct("scan.h5")[0])
    assert "column offsets of 0.0" in splitray("reconstruct", "scan.h5", "-o", "out.npy").stdout


def test_a_centred_wall_outlasts_the_offsets(splitray, detector):
    discs = [*DISCS, (0.03, 0, 0, 62), (-0.03, 0, 0, 60)]
    views = detector.views(detector.random.normal(1, 0.02, BINS), discs=discs)
    image, report = splitray.reconstruct(detector.save(data=views))
    radii = np.hypot(*(np.indices(image.shape) - (BINS - 1) / 2))
    assert report["column_offset"] > 0
    assert image[np.abs(radii - 61) < 4].mean() == pytest.approx(0.03 * 2 / 8, rel=0.08)


def test_a_tolerance_holds_for_the_corrected_data(splitray):
    save_integrals(integrals() + np.random.default_rng(5).normal(0, 0.03, BINS))
    flags = ("--angles", "0:180", "--center", AXIS, "--noise", 0.01, "--tolerance", 1.5)
    image, report = splitray.reconstruct("scan.npy", *flags)
    found = report["slices"][0]
    projector = sr.Projector(angles=ANGLES, size=BINS, bins=BINS, center=AXIS)
    misses = projector.project(image) + found["column_offsets"] - np.load("scan.npy")
    misses = np.delete(misses, found.get("outlier_rays", []))
    assert report["masked_rays"] == 0
    assert np.sqrt(np.mean(misses**2)) / 0.01 == pytest.approx(1.5, rel=2e-3)


def test_blurred_noise_is_seen(splitray):
    noise = gaussian_filter1d(np.random.default_rng(6).normal(0, 0.1, (VIEWS, BINS)), 0.9)
    np.save("scan.npy", integrals() + noise)
    _, report = splitray.reconstruct("scan.npy", "--angles", "0:180")
    _, plain = splitray.reconstruct("scan.npy", "--angles", "0:180", "--corrections", "none")
    assert report["noise"] == pytest.approx(noise.std(), rel=0.15)
    assert plain["noise"] < 0.5 * noise.std()


def test_many_faults_at_once(splitray, detector):
    gain = np.linspace(0.9, 0.6, VIEWS)[:, None] * detector.random.normal(1, 0.01, BINS)
    views = detector.views(gain, shifts=jitter(1))
    views[detector.random.random(views.shape) < 0.005] = 50000
    views[60] = detector.darks(1)
    darks = np.concatenate([detector.flats(count=1), detector.darks()])
    image, report = splitray.reconstruct(detector.save(data=views, data_dark=darks))
    assert {"odd-darks", "unlit-views", "air-level", "jitter"} < set(kinds(report))
    assert error(image) < 1.5 * RIGHT


@pytest.mark.parametrize(
    "extra",
    [[(0.3, 20, -9, 1.2)], [(0.005, 3, 1, 95)], [(0.02, 0, 0, 66), (-0.02, 0, 0, 64)]],
    ids=["wire", "wider than the detector", "tube"],
)
@pytest.mark.parametrize("step", [1, 4])
def test_sound_objects_are_not_mended(splitray, detector, extra, step):
    views = detector.views(discs=[*DISCS, *extra], angles=ANGLES[::step])
    _, report = splitray.reconstruct(detector.save(data=views, theta=ANGLES[::step]))
    assert (kinds(report), report["masked_rays"]) == ([], 0)


@pytest.mark.parametrize(
    "names",
    [
        ("rock_", "OB_", "DC_"),
        ("flatworm", "flat", "dark"),
        ("white_oak_", "open_beam_", "darkField"),
        ("dark_ale_proj_", "dark_ale_ref_", "dark_ale_dark_"),
        ("tomo", "myflats", "mydarks"),
    ],
)
def test_the_usual_names_in_a_folder(mended, detector, tmp_path, names):
    frames = (detector.views(), detector.flats(), detector.darks())
    series = dict(zip(names, frames, strict=True))
    mended(save_folder(tmp_path / "scan", **series), flags=("--angles", "0:180"))


def test_other_images_in_a_folder_are_named_and_left_out(mended, detector, tmp_path):
    others = {"bbs_": detector.darks(30), "preview": detector.flats(count=1)}
    series = {"ct": detector.views(), "ob": detector.flats(), "dc": detector.darks(), **others}
    report = mended(save_folder(tmp_path / "scan", **series), flags=("--angles", "0:180"))
    assert "'bbs_000.tif', 'preview000.tif' are left out" in report["notes"][0]


@pytest.mark.parametrize("kind", ["exchange", "keys", "folder"])
def test_flats_and_darks_from_another_scan(mended, detector, tmp_path, kind):
    flats, darks, views = detector.flats(), detector.darks(), detector.views()
    if kind == "exchange":
        other = detector.save("other.h5")
    elif kind == "keys":
        other = save_keyed("other.h5", [(1, flats), (2, darks)])
    else:
        other = save_folder(tmp_path / "other", scan=views, flat=flats, dark=darks)
    np.save("scan.npy", views)
    mended("scan.npy", flags=("--angles", "0:180", "--flats", other, "--darks", other))


@pytest.mark.parametrize("step", [137.5, 9.1])
def test_angles_of_many_turns_in_radians(mended, detector, step):
    angles = np.arange(VIEWS) * step
    mended(detector.save(data=detector.views(angles=angles), theta=np.radians(angles)), "radians")
    mended(detector.save(data=detector.views(angles=angles), theta=angles))


def test_views_in_the_order_of_their_angles_and_a_list_that_is_not(mended, detector):
    mended(detector.save(theta=detector.random.permutation(ANGLES)), "angle-order")


def test_equal_angles_are_named(splitray, detector):
    notes = " ".join(splitray.reconstruct(detector.save(theta=np.full(VIEWS, 5)))[1]["notes"])
    assert "same angle" in notes
    assert "radians" not in notes


def test_a_horizontal_axis(splitray, detector):
    sizes = np.sqrt(1 - np.linspace(-0.9, 0.9, 21) ** 2)
    rows = [integrals([(v, x, y, r * size) for v, x, y, r in DISCS]) for size in sizes]
    frames = detector.random.poisson(20000 * np.exp(-np.stack(rows, axis=1)))
    np.save("upright.npy", frames)
    np.save("lying.npy", frames.transpose(0, 2, 1))
    flags = ("--angles", "0:180", "--slices", 10)
    upright, report = splitray.reconstruct("upright.npy", *flags)
    assert (report["axis_direction"], error(upright) < RIGHT) == ("vertical", True)
    for told in ((), ("--axis-direction", "horizontal")):
        image, report = splitray.reconstruct("lying.npy", *flags, *told)
        assert kinds(report) == ([] if told else ["horizontal-axis"])
        np.testing.assert_array_equal(image, upright)


@pytest.mark.parametrize(
    ("flag", "value", "kind", "expected"),
    [
        ("--spots", 0.01, "spots", 0.01),
        ("--dead-views", 4, "unlit-views", 4),
        ("--jitter", 1, "jitter", 1),
        ("--beam-fade", 0.3, "air-level", None),
        ("--column-gains", 0.03, None, None),
    ],
)
def test_simulated_faults_are_found_and_mended(splitray, flag, value, kind, expected):
    scan = ("--phantom", "shepp-logan", "--size", 128, "--bins", 160, "--views", 90)
    clean = splitray.reconstruct(*scan)[1]["psnr"]
    _, report = splitray.reconstruct(*scan, flag, value)
    _, plain = splitray.reconstruct(*scan, flag, value, "--corrections", "none")
    assert kinds(report) == ([kind] if kind else [])
    assert report["psnr"] > max(clean - 2, plain["psnr"] + 1)
    if expected:
        assert amount(report, kind) == pytest.approx(expected, rel=0.25)
    assert flag in splitray.refusal("reconstruct", *scan, flag, -1, "-o", "out.npy")


def test_the_neutron_balls_have_no_cracks(splitray, data):
    flags = ("--angles", "0:360", "--endpoint", "--slices", 8)
    image, _ = splitray.reconstruct(data("scans/neutron-balls"), *flags)
    rows, columns = np.indices(image.shape)
    centers = [(337, 580), (343, 425), (347, 477), (359, 530), (385, 344), (395, 423)]
    inside = image[np.any([np.hypot(rows - r, columns - c) <= 15 for r, c in centers], axis=0)]
    assert inside.mean() == pytest.approx(0.0035, rel=0.03)
    assert inside.std() < 0.05 * inside.mean()


def test_the_broad_part_of_column_offsets_is_found_from_the_other_rows(splitray):
    random = np.random.default_rng(5)
    offsets = 0.03 * random.normal(size=(12, BINS))
    scan = integrals()[:, None] + offsets + 0.005 * random.normal(size=(VIEWS, 12, BINS))
    np.save("in.npy", scan.astype("f4"))
    flags = ("--angles", "0:180", "--center", AXIS, "--tilt", 0, "--tolerance", 2)
    slices = splitray.reconstruct("in.npy", *flags, "--couple-slices", "yes")[1]["slices"]
    found = np.array([each["column_offsets"] for each in slices])
    left, broad = (gaussian_filter1d(each[3:-3], 8) for each in (found - offsets, offsets))
    assert np.std(left) < 0.7 * np.std(broad)


def test_a_blurring_detector_is_simulated_measured_and_reported(splitray):
    flags = ("smooth", "--size", 128, "--views", 180, "--photons", 300)
    splitray("simulate", *flags, "--detector-blur", 1.5, "-o", "blurred.h5")
    splitray("simulate", *flags, "-o", "sharp.h5")
    blurred, sharp = (splitray.reconstruct(name)[1] for name in ("blurred.h5", "sharp.h5"))
    assert blurred["noise_spectrum"]["power"][0] > 5 * blurred["noise_spectrum"]["power"][-1]
    assert sharp["noise_spectrum"]["power"][0] < 1.5 * sharp["noise_spectrum"]["power"][-1]
    assert blurred["noise_blur"] > 1.5 > sharp["noise_blur"]
    assert "spectrum" in splitray("info", "blurred.h5").stdout
    made = sr.simulate("smooth", size=128, views=180, photons=300, detector_blur=1.5)
    np.testing.assert_array_equal(made.sinogram, sr.load("blurred.h5").sinogram)
