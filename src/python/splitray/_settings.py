"""Writes keywords as the command line's options, and its messages in terms of keywords."""

import math
import os
import re
from collections.abc import Collection
from typing import Any

import numpy as np

SWITCHES = ("align", "couple_slices", "endpoint", "quiet", "resume", "rings", "two_level")


def option_name(keyword: str) -> str:
    return keyword.rstrip("_").replace("_", "-")


def is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def encoded(keyword: str, value: Any) -> bytes:
    text = os.fsencode(value)
    if b"\0" in text:
        raise ValueError(f"{keyword} holds a null character")
    return text


def _scalar_text(keyword: str, value: Any) -> bytes:
    if is_path(value):
        return encoded(keyword, value)
    if isinstance(value, bool | np.bool_):
        if keyword not in SWITCHES:
            raise TypeError(
                f"{keyword} is {value}, but is no switch; None leaves it at its default"
            )
        return b"yes" if value else b"no"
    if isinstance(value, int | np.integer):
        return b"%d" % value
    if not isinstance(value, float | np.floating):
        selects = keyword in ("use_views", "slices")
        mend = "a slice, or index the array yourself" if selects else "a number or a string"
        raise TypeError(f"{keyword} is a {type(value).__name__}; give {mend}")
    unbounded = (keyword, value) in (("min", -math.inf), ("max", math.inf))
    return b"none" if unbounded else repr(float(value)).encode()


def option_text(keyword: str, value: Any, takes_list: bool = False) -> bytes:
    if isinstance(value, range) and min(value.start, value.stop) >= 0:
        value = slice(value.start, value.stop, value.step)
    if keyword == "window" and isinstance(value, tuple | list):
        return b":".join(_scalar_text(keyword, end) for end in value)
    if keyword in ("crop", "region") and isinstance(value, tuple | list):
        return b",".join(option_text(keyword, side) for side in value)
    if isinstance(value, slice):
        parts = [value.start, value.stop] + ([] if value.step is None else [value.step])
        return b":".join(b"" if part is None else _scalar_text(keyword, part) for part in parts)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if takes_list and isinstance(value, np.ndarray | list | tuple):
        return b",".join(_scalar_text(keyword, item) for item in np.ravel(value))
    return _scalar_text(keyword, value)


def in_keywords(message: str, keywords: Collection[str]) -> str:
    """`--max-passes` becomes `max_passes`, and `--angle-unit rad` becomes `angle_unit='rad'`."""
    known = {option_name(keyword): keyword for keyword in keywords}
    values = "FILE|deg|rad|transposed|sinograms|fast|fan|parallel|auto|[0-9]+:[0-9]+"

    def respell(match: re.Match[str]) -> str:
        if match[1] not in known:
            return match[0]
        if match[2] == "FILE":
            return f"`{known[match[1]]}` as an array or a file"
        return f"{known[match[1]]}='{match[2]}'" if match[2] else f"`{known[match[1]]}`"

    return re.sub(rf"(?<![\w/-])--([a-z]+(?:-[a-z]+)*)\b(?: ({values})\b)?", respell, message)
