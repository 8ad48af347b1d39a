"""A pilot finds what is wrong with a geometry, and leaves a sound scan alone."""

import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest
from cone import BALLS, Cone

GRAINS = [*BALLS, (0.05, 6, -5, 4, 1.2), (0.05, -7, 4, -5, 1.2), (0.05, -6, -6, 6, 1.2)]
WIDE = Cone(to_axis=30, to_detector=60, rows=48, center_row=23.5)


def solve(splitray, true, stated, *flags):
    np.save("in.npy", true.project(GRAINS))
    return splitray.reconstruct("in.npy", *stated.flags(), *flags)


def gains(report):
    return {fit["name"]: fit["gain"] for fit in report["fits"] if fit["gain"] > 0}


def discs(shapes, bins=128, views=180, span=180, axis=64.8):
    """Each shape is (value, x, y, radius), in pixels."""
    theta = np.radians(np.arange(views) * span / views)[:, None]
    offsets = (np.arange(4 * bins) - 1.5) / 4 - axis
    chords = sum(
        2
        * value
        * np.sqrt(np.maximum(r**2 - (offsets - x * np.cos(theta) - y * np.sin(theta)) ** 2, 0))
        for value, x, y, r in shapes
    )
    return chords.reshape(views, bins, 4).mean(2)


def save_counts(line_integrals, photons):
    with h5py.File("in.h5", "w") as file:
        counts = np.random.default_rng(1).poisson(photons * np.exp(-line_integrals))
        file["exchange/data"] = counts[:, None].astype("u2")
        file["exchange/data_white"] = np.full((1, 1, counts.shape[1]), photons, "u2")
        file["exchange/theta"] = np.arange(len(counts)) * 180 / len(counts)
    return "in.h5"


def test_a_sound_cone_is_checked_and_left_alone(splitray):
    _, report = solve(splitray, WIDE, WIDE)
    checked = {fit["name"] for fit in report["fits"]}
    assert checked >= {"axis", "tilt", "rotation", "source-row", "slant", "source-distance"}
    assert (gains(report), report["notes"]) == ({}, [])


def test_a_slant_is_found_and_undone(splitray):
    true = replace(WIDE, slant=6)
    volume, report = solve(splitray, true, WIDE)
    assert report["slant"] == pytest.approx(6, abs=1)
    assert [each["kind"] for each in report["corrected"]] == ["slant"]
    told, _ = solve(splitray, true, WIDE, "--slant", 6)
    assert true.error(told, GRAINS) < 0.1
    assert true.error(volume, GRAINS) < 1.6 * true.error(told, GRAINS)


def test_a_note_gives_the_row_that_is_level_with_the_source(splitray):
    _, report = solve(splitray, replace(WIDE, center_row=28), WIDE)
    (note,) = report["notes"]
    assert float(note.split("--center-row=")[1].split()[0]) == pytest.approx(28, abs=1)
    assert report["center_row"] == WIDE.center_row


def test_stated_distances_stand_and_a_note_gives_better_ones(splitray):
    _, report = solve(splitray, WIDE, Cone(to_axis=45, to_detector=90))
    (note,) = report["notes"]
    assert float(note.split("--source-to-axis ")[1].split()[0]) == pytest.approx(30, rel=0.1)
    assert report["source_to_axis"] == 45


def test_the_note_of_a_reversed_fan_gives_its_own_angles(splitray):
    fan = ("--source-to-axis", 150, "--source-to-detector", 300, "--detector-pitch", 2)
    splitray("simulate", "letter-f", "--size", 96, *fan, "--angles=-20:-260", "-o", "in.npy")
    assert "--angles=-20:-260" in splitray("info", "in.npy", *fan, "--angles", "20:260").stderr
    assert not splitray("info", "in.npy", *fan, "--angles=-20:-260").stderr


def test_a_helix_that_climbs_the_other_way_is_noted(splitray):
    helix = Cone(angles=np.arange(120) * 9.0, rows=14, center_row=6.5, helix=6)
    _, report = solve(splitray, helix, replace(helix, helix=-6), "--passes", 2)
    assert any("--helix-pitch=6 " in note for note in report["notes"])


def test_a_parallel_beams_tilt_is_found_in_a_half_turn_and_undone(splitray):
    far = Cone(angles=np.arange(90) * 2.0, to_axis=1e5, to_detector=2e5, tilt=4)
    np.save("in.npy", far.project(GRAINS))
    scan = ("in.npy", "--angles", "0:180", "--detector-pitch", 0.5)
    volume, report = splitray.reconstruct(*scan)
    assert report["tilt"] == pytest.approx(4, abs=0.5)
    assert far.error(volume, GRAINS) < 0.6 * far.error(
        splitray.reconstruct(*scan, "--tilt", 0)[0], GRAINS
    )
    # Slices that are only read together do not depend on each other.
    direct = (*scan, "--method", "fbp")
    np.testing.assert_array_equal(
        splitray.reconstruct(*direct)[0][21],
        splitray.reconstruct(*direct, "--slices", 21)[0].squeeze(),
    )


def test_the_axis_of_a_large_slice_is_finished_on_finer_bins(splitray):
    values = discs([(0.02, 40, 130, 12)], bins=500, views=40, axis=254.3)
    np.save("in.npy", values + np.random.default_rng(1).normal(0, 0.01, values.shape))
    _, report = splitray.reconstruct("in.npy", "--angles", "0:180", "--method", "fbp")
    assert report["center"] == pytest.approx(254.3, abs=0.15)
    assert (
        "--center auto" in splitray("info", "in.npy", "--angles", "0:180", "--center", 250).stderr
    )


def test_pillars_outside_the_view_get_room(splitray):
    scan = save_counts(discs([(0.01, 3, 2, 40), (0.05, 95, 0, 7), (0.05, -95, 0, 7)]), 10000)
    image, report = splitray.reconstruct(scan)
    assert 38 <= report["margin"] < 70
    assert image[42:82, 47:87].std() < 0.03 * 0.01


def test_layers_about_the_axis_are_not_taken_for_rings(splitray):
    layers = [(0.02 * (-1) ** i, 0, 0, 52 - 2.1 * i) for i in range(22)]
    scan = save_counts(discs(layers), 10000)
    image, _ = splitray.reconstruct(scan)
    np.testing.assert_array_equal(image, splitray.reconstruct(scan, "--corrections", "none")[0])
    assert "columns are off" not in splitray("info", scan).stderr


def test_few_counts_give_true_values(splitray):
    scan = save_counts(discs([(0.015, 3, 2, 50)], views=360), 5)
    image, report = splitray.reconstruct(scan, "--center", 64.8)
    assert report["few_counts"]
    assert image[37:87, 42:92].mean() == pytest.approx(0.015, rel=0.04)


def test_a_bad_fit_says_what_was_tried_and_what_is_left(splitray):
    gains_of_views = np.random.default_rng(1).uniform(0.4, 1.6, (180, 1))
    np.save("in.npy", discs([(0.01, 10, 5, 25), (0.02, -20, 9, 8)]) * gains_of_views)
    done = splitray("reconstruct", "in.npy", "--angles", "0:180", "--center", 64.8, "-o", "x.npy")
    (note,) = (note for note in done.stderr.splitlines() if "badly" in note)
    assert "other values for the axis" in note
    assert note.endswith("scales whole views")


# The last two have loose grains in a short cone scan, and a nearly round body in a short arc.
@pytest.mark.parametrize("seed", [*range(10), 123, 117])
def test_a_sound_scan_is_not_harmed(root, monkeypatch, seed):
    monkeypatch.setattr(sys, "path", [str(root / "benchmarks"), *sys.path])
    assert not __import__("sound_scans").judge(seed).is_harmed()
