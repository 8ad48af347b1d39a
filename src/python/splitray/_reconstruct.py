from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Floats
from ._call import Call, OnProgress
from ._library import native
from ._options import Data, ReconstructOptions, ResumableOptions, ScanOptions
from ._scan import Scan

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction:
    """The `image`, and the `summary` of what was assumed and reached."""

    image: Floats
    """(row, column), or (slice, row, column)."""
    summary: dict[str, Any]
    """The fields of `--report`: status, passes, residual, center, noise and the rest."""

    def __repr__(self) -> str:
        ending = "{method}, {status} in {passes} passes, residual {residual:.3g} sigma"
        return f"<Reconstruction {self.image.shape}: {ending.format_map(self.summary)}>"


def _with_slice_axis(result: Floats, axis: int, given: Any, options: ScanOptions) -> Floats:
    """One slice is 2D, as the command writes it, except where NumPy would keep the axis."""
    slices = options.get("slices")
    stacked = np.ndim(given.sinogram if isinstance(given, Scan) else given) == 3
    kept = isinstance(slices, slice) or (stacked and not isinstance(slices, int | np.integer))
    return np.expand_dims(result, axis) if kept and result.ndim == 2 else result


def reconstruct(
    sinogram: Data | Scan | None = None,
    angles: Data | None = None,
    *,
    progress: OnProgress | None = None,
    **options: Unpack[ReconstructOptions],
) -> Reconstruction:
    """Reconstructs a scan, as `splitray reconstruct` does and to the same bits.

    `sinogram` is an array of (view, bin) or (view, row, bin), a Scan, or the path of a file.
    `angles` has one for each view, in degrees, or is a range such as "0:180". `progress` is called
    with a Progress after each pass.

    No option is needed. `splitray reconstruct --help` lists them all; these are the commonest:

    method          "dp-tv", or "fbp", "sirt", "cgls" and others
    strength        above 1 it smooths more, and below 1 less
    center          the bin on which the axis falls, if it is not to be estimated
    flats, darks    frames by which to turn counts into line integrals
    corrections     "none" leaves the faults of the detector as they are
    min, max        bounds on the values; min is 0 unless it is "none"
    slices          the detector rows to use, or the slices of a cone
    geometry        "cone" for a laboratory scan, with the distances below
    size, pixel_size, detector_pitch, source_to_axis, source_to_detector
    """
    call = Call("reconstruct", ReconstructOptions, {"angles": angles, **options}, progress)
    call.name_scan(sinogram)
    image, report = call.run(native.reconstruct)
    return Reconstruction(_with_slice_axis(image, 0, sinogram, options), json.loads(report))


def reconstruct_to_file(
    sinogram: Data | Scan | None = None,
    angles: Data | None = None,
    *,
    progress: OnProgress | None = None,
    **options: Unpack[ResumableOptions],
) -> dict[str, Any]:
    """Reconstructs a volume of any size into `output`, slab by slab, and returns the summary.

    It takes the keywords of `reconstruct`, and `memory` bounds what it holds. If it is interrupted,
    the same call solves only the slices that are left. With `resume=True` it refuses, and does not
    begin again, if the scan or the keywords have changed.
    """
    call = Call("reconstruct_to_file", ResumableOptions, {"angles": angles, **options}, progress)
    call.name_scan(sinogram)
    summary: dict[str, Any] = json.loads(call.run(native.reconstruct_to_file))
    return summary


def line_integrals(
    sinogram: Data | Scan | None = None, angles: Data | None = None, **options: Unpack[ScanOptions]
) -> Floats:
    """The sinogram that `reconstruct` would fit, after the flats, the darks and any corrections.

    Masked rays are filled in from their neighbours.
    """
    call = Call("line_integrals", ScanOptions, {"angles": angles, **options})
    call.name_scan(sinogram)
    return _with_slice_axis(call.run(native.line_integrals), 1, sinogram, options)
