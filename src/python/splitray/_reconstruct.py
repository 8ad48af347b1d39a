from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._arrays import Floats
from ._call import Call, OnProgress
from ._library import native
from ._options import Data, ReconstructOptions, ScanOptions
from ._scan import Scan

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction:
    image: Floats
    """(row, column), or (slice, row, column)."""
    summary: dict[str, Any]
    """The fields of `--report`: status, passes, residual, center, noise and the rest."""

    def __repr__(self) -> str:
        ending = "{method}, {status} in {passes} passes, residual {residual:.3g} sigma"
        return f"<Reconstruction {self.image.shape}: {ending.format_map(self.summary)}>"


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
    """
    call = Call("reconstruct", ReconstructOptions, {"angles": angles, **options}, progress)
    call.name_scan(sinogram)
    image, report = call.run(native.reconstruct)
    return Reconstruction(image, json.loads(report))


def line_integrals(
    sinogram: Data | Scan | None = None, angles: Data | None = None, **options: Unpack[ScanOptions]
) -> Floats:
    """The sinogram that `reconstruct` would fit, after the flats, the darks and any corrections.

    Masked rays are filled in from their neighbours.
    """
    call = Call("line_integrals", ScanOptions, {"angles": angles, **options})
    call.name_scan(sinogram)
    return call.run(native.line_integrals)
