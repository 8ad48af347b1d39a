"""Fits the constants by which `--prior auto` weighs its trials, and judges the built program.

    fit_prior_choice.py FOLDER

It scans each object at random sizes, views and doses, and finds the best strength of each prior by
looking at the truth. The fit sees only the objects of FITTED, and the judgement only those of
JUDGED. FOLDER keeps those searches for the next run. Empty it when a prior or the trials change.
"""

import json
import math
import os
import sys
import tempfile
import zlib
from collections.abc import Sequence
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np

import objects
from measuring import print_table, psnr, splitray
from objects import Array, built_in, dicom_slice, photograph

Record = dict[str, Any]

FITTED = {
    **{name: photograph(name) for name in ("brick", "astronaut", "coins", "cell", "moon", "grass")},
    "vertebra": dicom_slice("CT_small.dcm"),
    "brain": objects.brain,
    "rock": objects.rock,
    "grains": objects.blurred_grains,
    "pores": objects.pores,
    "parts": objects.parts,
    "shell": objects.shell,
    "holes": objects.holes,
    "blobs": objects.blobs,
}
JUDGED = {
    **{name: photograph(name) for name in ("gravel", "chelsea", "immunohistochemistry")},
    "abdomen": dicom_slice("examples_overlay.dcm"),
    **{name: built_in(name) for name in ("shepp-logan", "foam", "smooth", "letter-f")},
}
# Each scan's size, and its pitch in pixels.
GRIDS = [(size, 1.0) for size in (128, 256, 192, 128, 160, 384, 96, 256, 160, 128)]
GRIDS += [(96, 0.3), (128, 0.5), (128, 0.7), (192, 1.5), (256, 3)]
SCANS = {**dict.fromkeys(FITTED, range(15)), **dict.fromkeys(JUDGED, (0, 1, 2, 3, 4, 11, 13))}
SOLIDS = {"balls": built_in("balls"), "brain": objects.whole_brain, "rock": objects.solid_rock}
EDGELESS = 2.3  # The smoothness above which an object has a rule of its own.
POOR_FIT = 1.7
PRIORS = ("tv", "cosine")
WEAKEST, STRONGEST = -3, 3.5  # Of log₂ of the strength.


def simulate(name: str, number: int) -> None:
    random = np.random.default_rng([zlib.crc32(name.encode()), number])
    size, pitch = GRIDS[number]
    views = round(size / max(pitch, 1) * np.exp(random.uniform(np.log(0.13), np.log(1.2))))
    photons = round(10 ** random.uniform(3, 6))
    fan = ("--source-to-axis", 2 * size, "--source-to-detector", 4 * size, "--angles", "0:360")
    beam: tuple[object, ...] = (
        (*fan, "--detector-pitch", 2, "--pixel-size", 1) if number % 5 == 4 else ()
    )
    if pitch != 1:
        beam = ("--detector-pitch", pitch, "--pixel-size", 1)
    source = {**FITTED, **JUDGED}[name](size, random)
    dose = ("--views", views, "--photons", photons, "--seed", number)
    splitray("simulate", source, "--size", size, *dose, *beam, "-o", "scan.h5")
    splitray("phantom", source, "--size", size, "-o", "scan-truth.npy")


def reconstruct(*flags: object) -> Record:
    splitray("reconstruct", "scan.h5", *flags, "-o", "image.npy", "--report", "report.json")
    return {**json.loads(Path("report.json").read_text()), "psnr": psnr("scan")}


def search_strength(prior: str, *flags: object) -> list[tuple[float, float]]:
    """Pairs of log₂ strength and PSNR, in half steps, to beyond the peak on both sides."""
    found = {0.0: reconstruct("--prior", prior, *flags)["psnr"]}
    for step in (0.5, -0.5):
        at = 0.0
        while WEAKEST <= at + step <= STRONGEST and found[at] > max(found.values()) - 0.4:
            at += step
            found[at] = reconstruct("--prior", prior, "--strength", 2**at, *flags)["psnr"]
    return sorted(found.items())


def study(folder: Path, name: str, number: int) -> Record:
    kept = folder / f"{name}-{number}.json"
    record: Record = json.loads(kept.read_text()) if kept.exists() else {}
    record |= {"object": name, "number": number}
    if "auto" in record and name in FITTED:
        return record
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        simulate(name, number)
        record |= {prior: search_strength(prior) for prior in PRIORS if prior not in record}
        record["auto"] = reconstruct()
        os.chdir(folder)
    kept.write_text(json.dumps(record))
    return record


def peak(curve: list[tuple[float, float]]) -> tuple[float, float]:
    """Of a parabola through the best three points."""
    steps, scores = np.transpose(curve)
    best = int(scores.argmax())
    if best in (0, len(curve) - 1):
        return steps[best], scores[best]
    parabola = np.polyfit(steps[best - 1 : best + 2], scores[best - 1 : best + 2], 2)
    at = -parabola[1] / (2 * parabola[0])
    return at, float(np.polyval(parabola, at))


def pitch_of(record: Record) -> float:
    """At the axis, in pixels."""
    return GRIDS[record["number"]][1]


def is_edgeless(record: Record) -> bool:
    evidence = record["auto"]["evidence"]
    least = EDGELESS * math.sqrt(max(pitch_of(record), 1))
    return bool(evidence["smoothness"] > least and evidence["residual"] < POOR_FIT)


def terms(record: Record) -> list[float]:
    """Those of a LinearRule in src/splitray/methods/prior_choice.cc."""
    report = record["auto"]
    evidence = report["evidence"]
    pitch = pitch_of(record)
    fit = np.clip(evidence["residual"] / 0.9, 0.5, 1 if pitch == 1 else 2)
    if pitch == 1:
        fit *= np.clip(evidence["residual"] / POOR_FIT, 1, 2)
    sizes = [evidence["slope"], evidence["sharpness"], report["views"] / pitch, fit, pitch]
    return [1, np.clip(evidence["lean"], -0.5, 1.5), *np.log2(np.maximum(sizes, 1e-4))]


def cosine_gain(record: Record) -> float:
    return peak(record["cosine"])[1] - peak(record["tv"])[1]


def good_range(curve: list[tuple[float, float]]) -> tuple[float, float]:
    """The middle and the width of the log₂ strengths that come within 0.4 dB of the best."""
    fine = np.arange(curve[0][0], curve[-1][0] + 0.01, 0.05)
    scores = np.interp(fine, *np.transpose(curve))
    good = fine[scores > scores.max() - 0.4]
    return (good[0] + good[-1]) / 2, good[-1] - good[0]


def fit_strength(records: list[Record], prior: str, used: Sequence[int] = range(7)) -> Array:
    """By least squares, in which a scan counts more if its good range is narrow."""
    middles, widths = np.transpose([good_range(record[prior]) for record in records])
    weights = 1 / np.clip(widths, 0.7, 2)
    rows = np.array([terms(record) for record in records]) * np.isin(range(7), used)
    return np.asarray(np.linalg.lstsq(rows * weights[:, None], middles * weights)[0])


def initializer(rule: Array) -> str:
    return "{" + ", ".join(f"{term + 0:.2f}" for term in rule.round(2)) + "}"


def print_rules(records: list[Record]) -> None:
    for name, side in (("kFineBins", -1), ("kMatchedBins", 0), ("kWideBins", 1)):
        alike = [record for record in records if np.sign(pitch_of(record) - 1) == side]
        scans = [scan for scan in alike if not is_edgeless(scan)]
        gains = np.clip([cosine_gain(scan) for scan in scans], -1.5, 1.5)
        rules = (
            np.linalg.lstsq([terms(scan) for scan in scans], gains)[0],
            fit_strength([scan for scan in scans if cosine_gain(scan) < 1], "tv"),
            fit_strength([scan for scan in scans if cosine_gain(scan) > -1], "cosine"),
            # Few scans are edgeless, so this has a constant, and on a matched grid the slope.
            fit_strength(list(filter(is_edgeless, alike)), "cosine", (0,) if side else (0, 2)),
        )
        print(f"constexpr Rules {name} = {{{', '.join(map(initializer, rules))}}};")


def print_judgement(records: list[Record]) -> None:
    def row(name: str, scans: list[Record]) -> list[str]:
        best = np.array([max(peak(each[prior])[1] for prior in PRIORS) for each in scans])
        chosen = best - [each["auto"]["psnr"] for each in scans]
        plain = best - [dict(each["tv"])[0] for each in scans]
        return [name, *(f"{figure:.2f}" for figure in (chosen.mean(), chosen.max(), plain.mean()))]

    rows = [row(name, [each for each in records if each["object"] == name]) for name in JUDGED]
    header = ["object", "auto, mean", "auto, worst", "TV at strength 1, mean"]
    for label, side in (("bins finer than pixels", -1), ("as wide", 0), ("wider", 1)):
        rows.append(row(label, [each for each in records if np.sign(pitch_of(each) - 1) == side]))
    print_table("Decibels below the best prior and strength", header, rows)


def study_block(name: str, views: int, photons: float) -> list[str]:
    """Compares the best strengths with and without coupling."""
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        grid = (SOLIDS[name](96, np.random.default_rng(1)), "--size", 96, "--depth", 12)
        splitray("simulate", *grid, "--views", views, "--photons", photons, "-o", "scan.h5")
        splitray("phantom", *grid, "-o", "scan-truth.npy")
        cells = []
        for prior in PRIORS:
            block, single = (
                peak(search_strength(prior, "--couple-slices", c)) for c in ("yes", "no")
            )
            cells += [f"{2 ** (block[0] - single[0]):.2f}", f"{block[1] - single[1]:.1f}"]
        os.chdir("..")
    return [name, str(views), f"{photons:,.0f}", *cells]


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    with Pool() as pool:
        cases = [(folder, name, number) for name, grids in SCANS.items() for number in grids]
        records = pool.starmap(study, cases, 1)
        print_rules([each for each in records if each["object"] in FITTED])
        print_judgement([each for each in records if each["object"] in JUDGED])
        solids = [(name, *dose) for name in SOLIDS for dose in ((24, 3e4), (72, 1e3))]
        rows = pool.starmap(study_block, solids, 1)
    header = [f"{prior}: {what}" for prior in PRIORS for what in ("ratio", "gain in dB")]
    title = (
        "A block's best strength over a single slice's; each prior's share in a block makes it 1"
    )
    print_table(title, ["object", "views", "photons", *header], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
