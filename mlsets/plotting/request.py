"""What `plot` was asked to draw."""

from dataclasses import dataclass

from mlsets.plotting.style import Style
from mlsets.results.views.view import View


@dataclass(frozen=True)
class Request:
    """The arguments of `plot`, checked. The size is in inches, and may come from the style."""

    view: View
    log: bool
    diff: bool
    xscale: str | None
    size: tuple[float, float] | None
    title: str | None
    style: Style
