"""Build a complete results figure: a panel for each setting, a title, a footnote and a legend."""

import math

from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

from mlsets.errors import input_error_with_location
from mlsets.plotting import legends, text_fitting
from mlsets.plotting.curves import draw_accuracy_panel
from mlsets.plotting.line_styles import assign_line_styles
from mlsets.plotting.paired_differences import difference_y_range, draw_difference_panel
from mlsets.plotting.panel_drawing import PlotPanel
from mlsets.plotting.saving import StyledFigure
from mlsets.plotting.x_axis import build_x_axis
from mlsets.results.rows import Row, distinct_column_values
from mlsets.results.views import labels
from mlsets.results.views.config_key_values import distinct_values_in_config
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel
from mlsets.results.views.plot_arguments import ValidatedPlotArguments

# Default panel sizes as (width, height), and the maximum widths of a panel and of a row of panels.
# All are in inches.
SINGLE_PANEL_SIZE_INCHES, GRID_PANEL_SIZE_INCHES = (6.5, 3.6), (3.2, 2.2)
MAX_PANEL_WIDTH_INCHES, MAX_ROW_WIDTH_INCHES = 8.5, 11


def build_figure(request: ValidatedPlotArguments) -> StyledFigure:
    view = request.view
    across, down = _panel_grid_shape(view)
    if (
        down == 1
        and not request.size
        and across * _min_paired_difference_panel_width(request) > MAX_ROW_WIDTH_INCHES
    ):
        across, down = 1, across
    size = request.size or _default_figure_size(request, across, down)
    figure = StyledFigure(figsize=size, layout="constrained")
    figure.style = request.style
    stacks = _draw_panels(figure, request, across, down)
    panels = [panel for stack in stacks for panel in stack]
    entries = legends.legend_entries(panels[0], view)
    top, bottom = _set_title_and_footnote(figure, request, panels)

    def fit() -> None:
        # Lay out the figure and fit the titles and labels to their panels twice, because a label
        # that wraps onto another line in the first pass changes the size of the panels.
        for _ in range(2):
            text_fitting.run_layout_engine(figure)
            for stack, rows in zip(stacks, view.rows_by_panel, strict=True):
                _fit_title_and_labels_to_panels(stack, rows, view)
        text_fitting.run_layout_engine(figure)

    if len(stacks) == 1:
        fit()
    if len(stacks) > 1 or not legends.try_legend_in_corner(figure, panels[0].axes, entries):
        if request.size:
            legends.add_legend_keeping_figure_size(figure, entries, top, bottom)
        else:
            legends.enlarge_figure_and_add_legend(figure, entries, max(top, bottom))
        fit()
    if request.size and (problem := text_fitting.find_layout_problem(figure)):
        raise input_error_with_location(
            view.source_name,
            None,
            f"at {size[0]:g}x{size[1]:g} inches {problem}. Give a larger --size, --title '', "
            "shorter labels, or fewer rules or panels with --where.",
        )
    return figure


def _panel_grid_shape(view: ResultsGroupedByPanel) -> tuple[int, int]:
    """Return the number of (columns, rows) in the figure's grid of subplots.

    Of the config keys that differ between subplots, the last gets one column per value, unless the
    grid would then be too wide or too tall.
    """
    across = (
        len(distinct_values_in_config(view.rows, view.keys_varying_by_panel[-1]))
        if view.keys_varying_by_panel
        else 1
    )
    across = across if across <= 4 else math.ceil(len(view.rows_by_panel) ** 0.5)
    # A very tall grid is made twice as wide, which halves its number of rows.
    if len(view.rows_by_panel) > 2 * across**2 and across > 1:
        across *= 2
    return across, math.ceil(len(view.rows_by_panel) / across)


def _min_paired_difference_panel_width(request: ValidatedPlotArguments) -> float:
    """Return the width in inches needed to plot all differences from the baseline rule.

    At this width their markers fit side by side. It is 0 if the figure shows no differences.
    """
    markers = max(map(len, request.view.rows_by_panel)) if request.view.show_differences else 0
    return 1.4 * markers * rcParams["lines.markersize"] / 72


def _default_figure_size(
    request: ValidatedPlotArguments, across: int, down: int
) -> tuple[float, float]:
    """Return the default figure (width, height) in inches for this grid of panels."""
    width, height = SINGLE_PANEL_SIZE_INCHES if across * down == 1 else GRID_PANEL_SIZE_INCHES
    width = max(
        width,
        round(
            min(
                _min_paired_difference_panel_width(request),
                MAX_PANEL_WIDTH_INCHES,
                MAX_ROW_WIDTH_INCHES / across,
            ),
            1,
        ),
    )
    return width * across, round(
        height * (1.6 if request.view.show_differences else 1) * down + 0.5, 1
    )


def _draw_panels(
    figure: Figure, request: ValidatedPlotArguments, across: int, down: int
) -> list[list[PlotPanel]]:
    """Draw all subplots, and return one list of panels per group of rows in `rows_by_panel`.

    Each list starts with the panel of accuracy curves. With `--diff`, a second panel below it shows
    paired differences from the baseline rule. Groups with the same objectives show the same
    quantity, so they share their y axes.
    """
    view, styles, log = request.view, assign_line_styles(request.view), request.log
    ratios = [4, 3] if view.show_differences else [1]
    grid = figure.add_gridspec(down * len(ratios), across, height_ratios=ratios * down)
    objectives = [
        frozenset(distinct_column_values(rows, "objective")) for rows in view.rows_by_panel
    ]
    extents = _paired_difference_y_ranges(view, objectives, log) if view.show_differences else {}
    stacks: list[list[PlotPanel]] = []
    for i, rows in enumerate(view.rows_by_panel):
        top, left, first = i // across * len(ratios), i % across, objectives.index(objectives[i])
        shared = [panel.axes for panel in stacks[first]] if first < i else [None, None]
        x_axis = build_x_axis(view, rows, request.xscale)
        upper = figure.add_subplot(grid[top, left], sharey=shared[0])
        stacks.append([draw_accuracy_panel(upper, rows, request, x_axis, styles)])
        if view.show_differences:
            banded = x_axis.with_even_spacing()
            lower = figure.add_subplot(
                grid[top + 1, left], sharex=upper if banded is x_axis else None, sharey=shared[1]
            )
            upper.tick_params(labelbottom=banded is not x_axis)
            extent = extents[objectives[i]]
            stacks[i].append(draw_difference_panel(lower, rows, view, banded, styles, log, extent))
        if left and objectives[i - 1] == objectives[i]:
            _drop_repeated_y_labels(stacks[i], stacks[i - left])
    return stacks


def _drop_repeated_y_labels(stack: list[PlotPanel], leftmost: list[PlotPanel]) -> None:
    """Remove the y label of each panel that would repeat the label at the left end of its row."""
    for panel, first in zip(stack, leftmost, strict=True):
        if panel.y_label_candidates == first.y_label_candidates:
            panel.y_label_candidates = [[""]]


def _paired_difference_y_ranges(
    view: ResultsGroupedByPanel, objectives: list[frozenset[object]], log: bool
) -> dict[frozenset[object], tuple[float, float]]:
    """Return the y ranges of the subplots that show differences from the baseline rule.

    Subplots with the same set of objectives share a range, so the dict is keyed by that set.
    """
    alike: dict[frozenset[object], list[list[Row]]] = {}
    for of_panel, rows in zip(objectives, view.rows_by_panel, strict=True):
        alike.setdefault(of_panel, []).append(rows)
    return {each: difference_y_range(panels, view, log) for each, panels in alike.items()}


def _fit_title_and_labels_to_panels(
    stack: list[PlotPanel], rows: list[Row], view: ResultsGroupedByPanel
) -> None:
    axes = stack[0].axes
    caption = text_fitting.comma_separated_paragraph(
        view.labels.setting_phrases_for_caption(rows[0], view.keys_varying_by_panel)
    )
    text_fitting.set_wrapped_text(axes.title, [caption], axes.bbox.width)
    for panel in stack:
        panel.fit_labels_and_markers_to_axes(
            view.labels.axis_label(view.x_key) if panel is stack[-1] else ""
        )


def _set_title_and_footnote(
    figure: Figure, request: ValidatedPlotArguments, panels: list[PlotPanel]
) -> tuple[float, float]:
    """Add the figure's title and footnote, and return their heights in pixels."""
    if request.title == "":
        return 0, 0
    view, rows, room = request.view, request.view.rows, 0.96 * figure.bbox.width
    title = text_fitting.split_lines_into_words(request.title or "")
    if request.title is None:
        title = text_fitting.split_lines_into_words(request.run_title) if request.run_title else []
        title.append(
            text_fitting.comma_separated_paragraph(
                view.labels.setting_phrases_for_caption(rows[0], view.constant_keys)
            )
        )
    caption = labels.error_bar_caption(rows, view.bars)
    notes = [f"No error bars, {caption}." if view.bars == "none" else f"Bars: {caption}."]
    if view.show_differences and view.bars != view.bars_for_differences:
        notes.append("Bars of differences: 95% intervals.")
    notes += dict.fromkeys(note for panel in panels for note in panel.footnotes)
    heading: Text = figure.suptitle("")
    footnote: Text = figure.supxlabel("", fontsize="small", alpha=0.75)
    text_fitting.set_wrapped_text(heading, title, room)
    text_fitting.set_wrapped_text(footnote, [notes], room)
    padding = 6 * figure.dpi / 72
    return (
        heading.get_window_extent().height + padding,
        footnote.get_window_extent().height + padding,
    )
