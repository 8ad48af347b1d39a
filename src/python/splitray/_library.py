"""Loads the compiled module."""

import importlib.util
import os

from _splitray_system import advice, missing_libraries

# OpenMP reads this once, as it loads. cli/process_defaults.cc says why it is set.
_shorten_spinning = not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys()
if _shorten_spinning:
    os.environ["GOMP_SPINCOUNT"] = "2000"
try:
    from . import _native as native
except ImportError:
    _spec = importlib.util.find_spec("splitray._native")
    if _spec and _spec.origin and (_libraries := missing_libraries("ldd", _spec.origin)):
        raise ImportError(f"Splitray cannot load: {advice(_libraries)}") from None
    raise
finally:
    if _shorten_spinning:
        del os.environ["GOMP_SPINCOUNT"]

__all__ = ["native"]
