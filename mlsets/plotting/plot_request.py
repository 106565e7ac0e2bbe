"""What `plot` was asked to draw."""

from dataclasses import dataclass

from mlsets.plotting.looks import Look, looks_of
from mlsets.plotting.style import Style
from mlsets.results import labels
from mlsets.results.panels import View
from mlsets.results.rows import values_of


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

    def looks(self) -> dict[str, Look]:
        """The look of each rule, in the order of the legend, under the settings now in force."""
        return looks_of(labels.in_legend_order(values_of(self.view.rows, "rule")))
