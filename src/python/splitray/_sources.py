"""The ways to get a Scan."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from ._call import Call
from ._errors import InputError
from ._library import native
from ._options import Data, Path, SimulateOptions
from ._scan import Scan
from ._settings import in_keywords

if TYPE_CHECKING:
    from typing_extensions import Unpack


def load(path: Path, *, variable: str | None = None) -> Scan:
    """Reads a whole scan into memory, from any format that the command line takes.

    `variable` names the array, in a MATLAB, HDF5 or .npz file that holds several.
    """
    os.stat(path)  # For Python's own FileNotFoundError.
    try:
        return Scan(**native.load(os.fsencode(path), variable or ""))
    except InputError as error:
        error.args = (in_keywords(str(error), ["variable"]),)
        raise


def simulate(phantom: Data, angles: Data | None = None, **options: Unpack[SimulateOptions]) -> Scan:
    """Makes a noisy scan, with its truth, of a named phantom, a file, an image or a volume."""
    call = Call("simulate", SimulateOptions, {"angles": angles, **options})
    call.name_phantom(phantom)
    return Scan(**call.run(native.simulate))
