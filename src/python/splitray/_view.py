from __future__ import annotations

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ._call import Call
from ._library import native
from ._options import Data, ViewOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, repr=False)
class Page:
    """A self-contained page. A notebook shows it in place."""

    html: str

    def __repr__(self) -> str:
        return f"<Page of {len(self.html):,} characters>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 720px; border: 0"
        return f'<iframe srcdoc="{html.escape(self.html)}" style="{style}"></iframe>'


def view(volume: Data, other: Data | None = None, **options: Unpack[ViewOptions]) -> Page:
    """Makes the page of `splitray view`, for one volume or for two side by side.

    Each is an array of (slice, row, column), or the path of a file. `output` names a file for it.
    """
    call = Call("view", ViewOptions, options)
    call.name_volume("volume", volume)
    if other is not None:
        call.name_volume("other", other)
    return Page(call.run(native.view))
