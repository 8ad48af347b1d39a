from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._arrays import Floats, as_frames
from ._call import Call, OnProgress
from ._library import native
from ._options import CompareOptions, Data
from ._scan import Scan

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """`images` by method, the `summary` with each one's scores, and a `table` to print."""

    images: dict[str, Floats]
    """By method, the best first. One that failed has none."""
    summary: dict[str, Any]
    """The fields of results.json. Its "results" has each method's scores, the best first."""
    table: str

    def __repr__(self) -> str:
        return self.table


@dataclass(frozen=True)
class Scores:
    """PSNR is in dB, with the reference's range as the peak."""

    psnr: float
    ssim: float
    nrmse: float


def score(image: ArrayLike, reference: ArrayLike) -> Scores:
    """Measures an image or a stack against a reference, as `splitray score` does."""
    return Scores(*native.score(as_frames("image", image), as_frames("reference", reference)))


def compare(
    sinogram: Data | Scan | None = None,
    angles: Data | None = None,
    *,
    progress: OnProgress | None = None,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Ranks methods on a slice or a volume, as `splitray compare` does.

    `output` gets its page and tables.
    """
    call = Call("compare", CompareOptions, {"angles": angles, **options}, progress)
    call.name_scan(sinogram)
    images, report, table = call.run(native.compare)
    return Comparison(images, json.loads(report), table)
