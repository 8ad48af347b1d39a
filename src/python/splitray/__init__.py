"""CT reconstruction of noisy, sparse or limited-angle scans on a CPU.

    result = splitray.reconstruct(sinogram, angles)
    result.image

Keywords are the command line's options, with `_` for `-`. Angles are in degrees.
"""

from ._call import Progress
from ._compare import Comparison, compare
from ._errors import InputError, SplitrayWarning, ToleranceWarning
from ._library import native
from ._projector import Projector
from ._reconstruct import Reconstruction, line_integrals, reconstruct
from ._scan import Scan
from ._solve import LevelSet, Solution, solve
from ._sources import load, simulate

__version__: str = native.version

__all__ = [
    "Comparison",
    "InputError",
    "LevelSet",
    "Progress",
    "Projector",
    "Reconstruction",
    "Scan",
    "Solution",
    "SplitrayWarning",
    "ToleranceWarning",
    "compare",
    "line_integrals",
    "load",
    "reconstruct",
    "simulate",
    "solve",
]
