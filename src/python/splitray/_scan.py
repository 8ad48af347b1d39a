from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray


@dataclass(eq=False, repr=False)
class Scan:
    """A scan as its file has it, with nothing yet assumed. What the file does not state is None.

    `sinogram` is (view, bin) or (view, row, bin), and may hold counts: see `line_integrals`. The
    other fields mean what the keywords of those names do, and keywords override them.
    """

    sinogram: NDArray[Any]
    angles: NDArray[Any] | None = None
    flats: NDArray[Any] | None = None
    darks: NDArray[Any] | None = None
    input: str | None = None
    geometry: str | None = None
    center: float | None = None
    detector_pitch: float | None = None
    source_to_axis: float | None = None
    source_to_detector: float | None = None
    size: int | None = None
    pixel_size: float | None = None
    length_unit: str | None = None
    truth: NDArray[Any] | None = None
    """The object of a simulated scan. It is used only for scoring."""
    notes: list[str] = field(default_factory=list)
    """What was assumed in reading it."""

    def __repr__(self) -> str:
        stated = (
            f"{name}=<array {value.shape}>" if getattr(value, "ndim", 0) else f"{name}={value!r}"
            for name, value in vars(self).items()
            if value is not None
        )
        return f"Scan({', '.join(stated)})"
