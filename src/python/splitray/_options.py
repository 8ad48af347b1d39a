"""The keywords of each function. docs/options.md says what they mean. None is the default."""

import os
from collections.abc import Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

Path = str | os.PathLike[str]
Data = ArrayLike | Path
Auto = Literal["auto"]
Selection = slice | int | str


class GeneralOptions(TypedDict, total=False):
    threads: int | None
    config: Path | None
    quiet: bool | None


class GeometryOptions(GeneralOptions, total=False):
    endpoint: bool | None
    angle_unit: Literal["deg", "rad"] | None
    center: float | Auto | None
    geometry: Literal["parallel", "fan", "fan-curved"] | None
    source_to_axis: float | None
    source_to_detector: float | None
    detector_pitch: float | None
    size: int | None
    pixel_size: float | None
    length_unit: str | None
    views: int | None
    bins: int | None
    photons: float | None
    peak_attenuation: float | Literal["physical"] | None
    gaussian_noise: float | None
    seed: int | None


class SimulateOptions(GeometryOptions, total=False):
    output: Path | Sequence[Path] | None


class ScanOptions(GeometryOptions, total=False):
    tilt: float | Auto | None
    margin: int | Auto | None
    variable: str | None
    layout: Literal["projections", "sinograms", "transposed"] | None
    use_views: Selection | None
    slices: Selection | None
    input: Literal["counts", "transmission", "line-integrals"] | None
    flats: Data | None
    darks: Data | None
    rings: bool | None
    beam_hardening: Sequence[float] | float | Literal["auto", "none"] | None
    noise: Data | None
    phantom: Data | None


class StepOptions(TypedDict, total=False):
    preset: Literal["default", "paper"] | None
    gamma: float | Auto | None
    l: float | None  # noqa: E741  The paper's name.
    lambda_: float | None
    t: float | None


class MethodOptions(ScanOptions, StepOptions, total=False):
    output: Path | Sequence[Path] | None
    report: Path | None
    prior: Literal["auto", "tv", "huber"] | None
    strength: float | None
    filter: Literal["ramp", "shepp-logan", "cosine", "hamming", "hann"] | None
    start: Literal["fbp", "zero"] | None
    max_passes: int | None
    passes: int | None
    projector: Literal["fast", "matrix"] | None
    memory: int | str | None
    min: float | Literal["none"] | None
    max: float | Literal["auto", "none"] | None
    two_level: bool | Literal["auto", "yes", "no"] | None
    support: Data | None
    tolerance: float | Auto | None
    tolerance_shape: Literal["ball", "box"] | None


class ReconstructOptions(MethodOptions, total=False):
    method: str | None
    matrix: Any


class CompareOptions(MethodOptions, total=False):
    methods: Sequence[str] | str | None
    truth: Data | None
    sweep: str | None


class SolveOptions(GeneralOptions, StepOptions, total=False):
    example: Literal["5.1", "5.2"] | None
    rows: int | None
    columns: int | None
    seed: int | None
    start: ArrayLike | None
    projection: Literal["exact", "relaxed"] | None
    method: Literal["cq", "dp", "dp-cut", "dp-deep"] | None
    tolerance: float | None
    max_passes: int | None
    patience: int | None
    report: Path | None
