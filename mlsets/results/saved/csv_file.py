"""Write result rows as CSV, and read them back from a file or a data frame."""

import csv
import io
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mlsets import catalog
from mlsets.errors import input_error_with_location, quote
from mlsets.file_io import StrPath, is_config_path_or_mapping, read_text
from mlsets.results.rows import (
    COLUMNS,
    FILE_METADATA_COLUMNS,
    NAN_ACCURACY_AND_INTERVAL,
    REQUIRED_COLUMNS,
    Row,
    has_scored_trials,
    row_identity_key,
)
from mlsets.results.saved.parsers import (
    FREE_TEXT_COLUMNS,
    OBJECTIVE_BEST_AND_WORST_COLUMNS,
    PARSERS_BY_COLUMN,
    format_plugin_parameter_value,
    normalise_number_text,
    parse_plugin_parameter_value,
)
from mlsets.text import delimited
from mlsets.text.counts_relative_to_m import evaluate_count_at_m, parse_follows_m_cell
from mlsets.text.data_frames import DataFrameLike, data_frame_columns, is_data_frame, to_cell_text
from mlsets.text.scalar_parsing import Scalar, parse_scalar
from mlsets.text.spreadsheet_escaping import escape_formulas

NEWEST_FORMAT_VERSION = 5
# The CSV format version that introduced each column added after version 1. A file is written in the
# oldest version that can store all its rows.
FIRST_FORMAT_VERSION_BY_COLUMN = {
    **dict.fromkeys(("spammers", "top", "parameters"), 2),
    **dict.fromkeys(("counted", "phi", "norm_phi"), 3),
    **dict.fromkeys(("follows_m", "objective_best", "objective_worst", "objective_unit"), 4),
}
MAX_RESULTS_FILE_BYTES = 100_000_000

ResultsSource = StrPath | Iterable[Row] | DataFrameLike


def to_csv(rows: Sequence[Row]) -> bytes:
    """Return the bytes of the results CSV for these rows.

    Every line states the total number of rows, so that a truncated file can be detected.
    """
    version = max(map(_min_format_version_for_row, rows), default=1)
    columns = dict.fromkeys(
        column for column in COLUMNS if FIRST_FORMAT_VERSION_BY_COLUMN.get(column, 1) <= version
    )
    columns |= dict.fromkeys(name for row in rows for name in row.parameters or ())
    out = io.StringIO()
    writer = csv.DictWriter(
        out, [*columns, *FILE_METADATA_COLUMNS], extrasaction="ignore", lineterminator="\n"
    )
    writer.writeheader()
    for row in rows:
        cells = _with_plugin_parameter_columns(_with_spreadsheet_formulas_escaped(vars(row)))
        if not has_scored_trials(row):
            cells |= dict.fromkeys(NAN_ACCURACY_AND_INTERVAL)
        writer.writerow(cells | {"rows": len(rows), "format": version})
    return out.getvalue().encode()


def _min_format_version_for_row(row: Row) -> int:
    """Return the oldest CSV format version that can store the row."""
    needs = [
        version
        for column, version in FIRST_FORMAT_VERSION_BY_COLUMN.items()
        if getattr(row, column) is not None
    ]
    by_value = {2: "." in row.rule, 3: isinstance(row.objective, str), 4: row.p is None}
    # Format 5 introduced rule names with parameters, such as `ridge(lam=0.3)`.
    by_value[5] = "(" in row.rule + row.baseline
    return max([1, *needs, *(version for version, applies in by_value.items() if applies)])


def _with_plugin_parameter_columns(by_column: dict[str, Any]) -> dict[str, Any]:
    """Return a result row's cells, with an extra CSV column for each plugin parameter.

    For example, the cell `parameters={"a": 1, "b": 2}` becomes the cells `a=1`, `b=2` and
    `parameters="a b"`.
    """
    parameters = by_column.get("parameters")
    if not isinstance(parameters, dict):
        return by_column
    given = {
        name: format_plugin_parameter_value(v) for name, v in parameters.items() if v is not None
    }
    return by_column | given | {"parameters": " ".join(given)}


def _with_spreadsheet_formulas_escaped(by_column: dict[str, Any]) -> dict[str, Any]:
    """Return a row's cells with free text escaped, so that no spreadsheet runs it as a formula."""
    texts = [column for column in FREE_TEXT_COLUMNS if isinstance(by_column.get(column), str)]
    return by_column | {column: escape_formulas(by_column[column]) for column in texts}


def read_results(path: StrPath) -> list[Row]:
    """Read a results CSV that `run` wrote, even if a spreadsheet has saved it since.

    Parameters
    ----------
    path : str or path
        The CSV file.

    Returns
    -------
    list of Row
        One row for each setting, rule and k, in the order of the file.

    Raises
    ------
    InputError
        If the file is damaged, truncated, or from a newer version of mlsets.

    Examples
    --------
    >>> import mlsets
    >>> config = dict(model="mallows", m=4, n=3, p=0.6, objective=1, rules="borda")
    >>> rows = mlsets.run(config, out="saved")
    >>> mlsets.read_results("saved/experiment.csv") == rows
    True
    """
    rows, stated = read_rows_and_declared_row_count(path)
    require_not_truncated(path, rows, stated)
    return rows


def require_not_truncated(path: StrPath, rows: list[Row], stated: int) -> None:
    """Raise InputError if a results file has fewer rows than the count that it states."""
    if len(rows) < stated:
        raise input_error_with_location(
            path,
            None,
            f"the file is truncated: it has {len(rows)} of its {stated} rows. Run the config "
            "again or, if you removed rows on purpose, delete the column `rows` too.",
        )


def read_rows_and_declared_row_count(path: StrPath) -> tuple[list[Row], int]:
    """Return the rows of a results CSV, and the row count that the file states (0 if none)."""
    lines = _read_cells_with_line_numbers(read_text(path, MAX_RESULTS_FILE_BYTES), path)
    rows, stated = _parse_rows((f"{path}, line {line}", cells) for line, cells in lines)
    if not rows:
        raise input_error_with_location(
            path, None, "the file is truncated: it has a header and no rows."
        )
    return rows, stated


def load_result_rows(source: ResultsSource) -> tuple[str, list[Row], int]:
    """Load results from a CSV path, a data frame or an iterable of rows.

    Return the source's name for error messages, its rows, and the row count that it states. Only a
    file states a count. For other sources the count is 0.
    """
    if isinstance(source, str | os.PathLike):
        return str(source), *read_rows_and_declared_row_count(source)
    if is_data_frame(source):
        rows, _ = _parse_rows(_data_frame_cells_by_row(source))
        # The `rows` column records how many rows the original CSV had. It is ignored for a data
        # frame, because the user may have filtered out some rows on purpose.
        return "results", rows, 0
    if not isinstance(source, Iterable):
        raise input_error_with_location("results", None, "give a CSV file, rows or a data frame.")
    rows = list(source)
    for i, row in enumerate(rows, 1):
        if not hasattr(row, "accuracy"):
            raise input_error_with_location(
                f"results, row {i}", None, f"this should be a Row, not {quote(row)}."
            )
    return "results", rows, 0


def load_and_join_results(
    sources: ResultsSource | Sequence[ResultsSource],
) -> tuple[str, list[Row]]:
    """Load results from a CSV path, a data frame or rows, or from a list of such sources.

    Return a name for error messages, such as `a.csv and b.csv`, and the rows of all the sources.
    Raise InputError if any file is truncated.
    """
    several = (
        isinstance(sources, list | tuple)
        and sources
        and all(map(_is_path_or_list_or_data_frame, sources))
    )
    listed: Any = sources if several else [sources]
    parts = list(map(load_result_rows, listed))
    for part in parts:
        require_not_truncated(*part)
    names = dict.fromkeys(name for name, _, _ in parts)
    return " and ".join(names), [row for _, rows, _ in parts for row in rows]


def _is_path_or_list_or_data_frame(item: object) -> bool:
    return isinstance(item, str | os.PathLike | list) or is_data_frame(item)


def _data_frame_cells_by_row(frame: Any) -> Iterator[tuple[str, dict[str, str]]]:
    columns = {
        catalog.normalise_to_snake_case(name): cells for name, cells in data_frame_columns(frame)
    }
    if missing := [column for column in REQUIRED_COLUMNS if column not in columns]:
        raise input_error_with_location(
            "results", None, f"the data frame lacks {', '.join(missing)}."
        )
    for i, values in enumerate(zip(*columns.values(), strict=True), 1):
        by_column = dict(zip(columns, values, strict=True))
        # A data frame with a `format` column was read from the CSV, so its text is already escaped
        # against spreadsheet formulas.
        if "format" not in columns:
            by_column = _with_spreadsheet_formulas_escaped(by_column)
        by_column = _with_plugin_parameter_columns(by_column)
        yield (
            f"results, row {i}",
            {column: to_cell_text(value) for column, value in by_column.items()},
        )


def _parse_rows(lines: Iterable[tuple[str, dict[str, str]]]) -> tuple[list[Row], int]:
    """Parse and validate CSV lines; return their `Row` objects and the expected number of rows.

    Each item of `lines` is a pair: a location for error messages, and a dict of cell texts by
    column. The expected number comes from the column named `rows`, which stores the row count of
    the complete file. It is 0 if that column is absent.
    """
    rows: dict[tuple[object, ...], Row] = {}
    stated, warning = 0, None
    for place, cells in lines:
        fields = _parse_built_in_columns(cells, place, is_first=not rows)
        fields.pop("format", None)
        stated = max(stated, fields.pop("rows", 0))
        if "parameters" in fields:
            fields["parameters"] = _parse_plugin_parameters(fields["parameters"], cells, place)
        row = _with_p_recomputed_from_phi(Row(p=fields.pop("p", None), **fields))
        if problem := _find_row_inconsistency(row):
            raise input_error_with_location(place, None, problem)
        if rows.setdefault(row_identity_key(row), row) is not row:
            twice = f"{row.rule} at k={row.k} appears twice for the same setting. Keep one."
            raise input_error_with_location(place, None, twice)
        if row.counted is None and catalog.objective_named(row.objective).is_plugin:
            warning = warning or (
                f"{place}: the column `counted` is missing, so all trials are assumed to count. "
                f"That is wrong if {row.objective} left some out."
            )
    if warning:
        warnings.warn(warning, stacklevel=2)
    return list(rows.values()), stated


def _with_p_recomputed_from_phi(row: Row) -> Row:
    """Return the row with p recomputed from `phi` or `norm_phi`, if a spreadsheet rounded p."""
    for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS:
        given = getattr(row, key.name, None)
        for name, exact in (
            key.implied_values_of_other_keys(given, row.m) if given else {}
        ).items():
            decimals = len(str(getattr(row, name)).partition(".")[2])
            if round(exact, decimals) == getattr(row, name):
                row = replace(row, **{name: exact})
    return row


def _find_row_inconsistency(row: Row) -> str | None:
    """Return an error message if the row's fields contradict each other, or else None."""
    if (row.counted or 0) > row.iterations:
        return f"counted is {row.counted}, which is more than the {row.iterations} iterations."
    if row.counted is None and catalog.objective_named(row.objective).skips_trials:
        return f"an estimate under {row.objective} needs its column counted."
    if row.p is None and row.model in catalog.NAMES_FORBIDDEN_TO_PLUGINS["model"]:
        return f"{row.model} needs a number from 0 to 1 as its p."
    if (row.objective_best is None) != (row.objective_worst is None):
        return "objective_best and objective_worst go together, and one is missing."
    if row.objective_best is not None and row.objective_best == row.objective_worst:
        return "objective_best and objective_worst must differ."
    for key, counts in parse_follows_m_cell(row.follows_m or "").items():
        if any(evaluate_count_at_m(count, row.m) != getattr(row, key) for count in counts):
            return f"{key} is {getattr(row, key)}, which at m = {row.m} is not {row.follows_m}."
    if row.se is None and row.estimator == "posterior":
        return "a posterior estimate needs its column se."
    if row.se is None and isinstance(row.objective, str) and has_scored_trials(row):
        return f"an estimate under {row.objective} needs its column se."
    return None


def _parse_built_in_columns(cells: dict[str, str], place: str, is_first: bool) -> dict[str, Any]:
    """Parse one CSV line's built-in columns, and return the values by column name.

    Optional columns that are absent or empty are omitted. Raise InputError for an invalid cell.
    """
    fields: dict[str, Any] = {}
    version = _detect_format_version(cells)
    plugin_columns = (
        set(_plugin_parameter_names(cells, version))
        - catalog.NAMES_FORBIDDEN_TO_PLUGINS["parameter"]
    )
    for column, parse in PARSERS_BY_COLUMN.items():
        text = cells.get(column)
        may_be_empty = (
            version >= 4
            if column == "p"
            else column not in (*REQUIRED_COLUMNS, *FILE_METADATA_COLUMNS)
        )
        left_empty = text == "" and may_be_empty
        if (
            text is None
            or left_empty
            or FIRST_FORMAT_VERSION_BY_COLUMN.get(column, 1) > version
            or column in plugin_columns
        ):
            continue
        if column in NAN_ACCURACY_AND_INTERVAL and fields.get("counted") == 0:
            fields[column] = NAN_ACCURACY_AND_INTERVAL[column]
            continue
        # An objective's best and worst values can be large, so a spreadsheet may have saved them
        # with thousands separators.
        if column in OBJECTIVE_BEST_AND_WORST_COLUMNS:
            text = str(parse_plugin_parameter_value(text, _detect_decimal_mark(cells)))
        try:
            fields[column] = parse(text)
        except ValueError as error:
            raise input_error_with_location(
                place, None, f"{column} must be {error}, got {quote(text)}."
            ) from None
        if column == "format" and fields[column] > NEWEST_FORMAT_VERSION:
            stray = (
                f"this row has format {fields[column]}, unlike those above. If it contains totals "
                "or comes from another file, delete it."
            )
            raise input_error_with_location(
                place,
                None,
                newer_file_format_error_message(fields[column], NEWEST_FORMAT_VERSION)
                if is_first
                else stray,
            )
    return fields


def _detect_decimal_mark(cells: dict[str, str]) -> str:
    return "," if "," in cells["p"] + cells["ci_low"] + cells["ci_high"] else "."


def _parse_plugin_parameters(
    names: list[str], cells: dict[str, str], place: str
) -> dict[str, Scalar]:
    parameters = {}
    for name in names:
        if not cells.get(name, "").strip() or (
            name in PARSERS_BY_COLUMN and name in catalog.NAMES_FORBIDDEN_TO_PLUGINS["parameter"]
        ):
            raise input_error_with_location(
                place, None, f"the parameter {quote(name)} has no value in a column of its own."
            )
        parameters[name] = parse_plugin_parameter_value(cells[name], _detect_decimal_mark(cells))
    return parameters


def newer_file_format_error_message(version: object, newest: int) -> str:
    """Return the error message for a file whose format version is newer than `newest`."""
    return (
        f"this is format {version}, from a newer mlsets; this one reads up to {newest}. "
        "Upgrade mlsets."
    )


def _read_cells_with_line_numbers(text: str, path: StrPath) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the line number and the cells by column name for each data row of a results CSV."""
    lines = text.split("\n")
    found = find_results_header(lines)
    if found is None:
        begins = ",".join(REQUIRED_COLUMNS[:6])
        problem = f"this is not a results file of mlsets, whose header begins {begins}."
        raise input_error_with_location(
            path,
            1,
            problem + (" Name the CSV of its run." if is_config_path_or_mapping(path) else ""),
        )
    start, delimiter, _ = found
    # Lines above the header are blanked, because a stray quote in a title there would break CSV
    # parsing. Keeping their line breaks preserves the line numbers.
    body = "\n" * start + "\n".join(lines[start:])
    rows = delimited.rows_with_line_numbers(body, delimiter, path)
    header = [catalog.normalise_to_snake_case(cell) for cell in next(rows)[1]]
    if missing := [column for column in REQUIRED_COLUMNS if column not in header]:
        raise input_error_with_location(
            path,
            start + 1,
            f"the header lacks {', '.join(missing)}. Is this a whole results file of mlsets?",
        )
    repeated = [column for column, times in Counter(header).items() if times > 1]
    width = max(i for i, column in enumerate(header) if column) + 1
    for line, row in rows:
        cells = [cell.strip() for cell in row]
        if len(cells) < width or any(cells[len(header) :]):
            cause = "is truncated" if len(cells) < width else "has too many cells"
            raise input_error_with_location(
                path, line, f"this row {cause}: {len(cells)} cells under {width} columns."
            )
        by_column = dict(zip(header, cells, strict=False))
        if twice := [column for column in repeated if _is_recognised_column(column, by_column)]:
            raise input_error_with_location(
                path, start + 1, f"the column {twice[0]} appears twice. Keep one."
            )
        yield line, by_column


def _is_recognised_column(column: str, cells: dict[str, str]) -> bool:
    """Return whether mlsets reads this CSV column. Columns that a user added are ignored."""
    version = _detect_format_version(cells)
    is_built_in = (
        column in PARSERS_BY_COLUMN and FIRST_FORMAT_VERSION_BY_COLUMN.get(column, 1) <= version
    )
    return is_built_in or column in _plugin_parameter_names(cells, version)


def _detect_format_version(cells: dict[str, str]) -> float:
    """Return a CSV row's format version, which determines which columns mlsets reads.

    If the `format` column is missing, as in a data frame built from rows, the version is inferred.
    It is 4 if the row has any column introduced in version 4. It is 3 if the row has every column
    introduced in versions 2 and 3, or if its objective is a name and not a number. Otherwise it
    is 2.
    """
    stated = parse_scalar(normalise_number_text(cells.get("format", "")))
    if not isinstance(stated, str):
        return max(stated, 1)
    if any(
        version == 4 and column in cells
        for column, version in FIRST_FORMAT_VERSION_BY_COLUMN.items()
    ):
        return 4
    has_all = all(
        column in cells
        for column, version in FIRST_FORMAT_VERSION_BY_COLUMN.items()
        if version <= 3
    )
    return 3 if has_all or cells["objective"][:1].isalpha() else 2


def _plugin_parameter_names(cells: dict[str, str], version: float) -> list[str]:
    return (
        cells.get("parameters", "").split()
        if version >= FIRST_FORMAT_VERSION_BY_COLUMN["parameters"]
        else []
    )


class ResultsHeader(NamedTuple):
    """The header line of a results CSV: its position, delimiter and column names."""

    # The number of lines above the header.
    line_index: int
    delimiter: str
    column_names: set[str]


def find_results_header(lines: list[str]) -> ResultsHeader | None:
    """Find the header of a results CSV among the first 20 lines, or return None.

    The header is the first line that names at least three of the required columns.
    """
    for i, line in enumerate(lines[:20]):
        for delimiter in ",;\t|":
            names = {
                catalog.normalise_to_snake_case(cell.strip().strip('"'))
                for cell in line[:10_000].split(delimiter)
            }
            if len(names & set(REQUIRED_COLUMNS)) >= 3:
                return ResultsHeader(i, delimiter, names)
    return None
