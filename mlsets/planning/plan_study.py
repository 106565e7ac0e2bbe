"""The public function `plan`, which forecasts how many ballots a study needs."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from mlsets import catalog
from mlsets.catalog.objectives import parse_objective
from mlsets.config import load_config
from mlsets.config.raw_config_parsing import RawConfig, fields_from_mapping
from mlsets.errors import InputError, input_error_with_location
from mlsets.experiments.figures_and_tables import write_figures_or_tables
from mlsets.file_io import StrPath, write_atomically
from mlsets.inference.strength_spread import SpreadEstimate
from mlsets.planning.ballot_search import CONFIG_NAME, BallotSearch
from mlsets.planning.pilot import Pilot, summarise_pilot
from mlsets.planning.plan_report import Plan
from mlsets.progress import showing_progress
from mlsets.readers import read_ballots
from mlsets.readers.options import ReadingOptions
from mlsets.results.rows import Row
from mlsets.results.views.votes_to_reach_accuracy import SmallestXReachingTarget
from mlsets.selection.favourites_only_ballots import resolve_unranked_mode
from mlsets.selection.select_options import parse_rule_argument
from mlsets.solvers.compiling.compilation_notice import announcing_compilation
from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import raw_value_from_flag_or_argument
from mlsets.voting.votes.unranked_alternatives import require_multi_alternative_ballot

OUTPUT_FILES = (CONFIG_NAME, "plan.csv", "plan.run.json", "plan.png")
# The report warns if sampling error alone allows numbers of ballots that differ by this factor.
MIN_SAMPLING_RANGE_TO_WARN = 1.5
_OBJECTIVES_OF_THE_TRUE_ORDER = [each for each in catalog.OBJECTIVES if each.expected]


def plan(
    votes: Any = None,
    k: int = 1,
    *,
    reach: float,
    objective: int | str = "recall",
    rule: str = "win_rate",
    m: int | None = None,
    length: int | None = None,
    spread: float | None = None,
    seed: int = 1,
    out: StrPath | None = None,
    jobs: int | None = None,
    progress: bool = False,
    unranked: str | None = None,
    names: Sequence[object] | None = None,
    **reading: Any,
) -> Plan:
    """Forecast from a pilot's votes how many ballots a new study needs to reach a goal.

    The pilot shows how far apart the alternatives' strengths are, which is called the spread.
    `plan` then simulates Plackett-Luce voters on new alternatives with that spread, where every
    alternative is on equally many ballots.

    Parameters
    ----------
    votes : path, list of paths, data frame, list of rankings, matrix or Votes, optional
        The votes of the pilot, in any form that `select` accepts. Give either this or `spread`.
    k : int, default 1
        The number of alternatives to pick.
    reach : float
        The goal for the pick's mean score, above 0 and at most 1.
    objective : int or str, default "recall"
        The objective that scores the pick: `"recall"`, 1, 2, 3, `"best_rank"` or `"kendall"`.
    rule : str, default "win_rate"
        The built-in rule that makes the pick.
    m : int, optional
        The number of alternatives in the new study. The default is the number in the pilot.
    length : int, optional
        The number of alternatives that each voter ranks. The default is the pilot's median. If the
        pilot's voters saw all alternatives, or if there is no pilot, the default is m.
    spread : float, optional
        The standard deviation of the strengths, instead of a pilot. It requires `m`.
    seed : int, default 1
        The random seed of the simulation.
    out : str or path, optional
        A folder in which to save the simulation's config, results and figure, as `plan.yaml`,
        `plan.csv` and `plan.png`. Nothing is saved if there is no forecast.
    jobs : int, optional
        The number of cores to use. By default all cores are used.
    progress : bool, default False
        Show the progress on stderr.
    unranked, names, **reading
        How to read the votes, as for `select`.

    Returns
    -------
    Plan
        The number of ballots `n`, and its range from `n_low` to `n_high`. `n` is None if the
        pilot's votes agree no more than by chance, or if the goal is out of reach.

    Raises
    ------
    InputError
        If the input is invalid or exceeds a limit, or if `out` already has a plan.

    Examples
    --------
    >>> import mlsets
    >>> mlsets.plan(k=2, reach=0.7, spread=1, m=10, length=4).n
    22
    """
    goal = _parse_goal(reach)
    config: dict[str, Any] = {
        "objective": parse_objective(
            raw_value_from_flag_or_argument("objective", objective), _OBJECTIVES_OF_THE_TRUE_ORDER
        ).number_or_name,
        "rules": [parse_rule_argument(rule)],
        "seed": scalar_parsing.parse_seed(raw_value_from_flag_or_argument("seed", seed)),
    }
    if out is not None:
        _check_output_folder(Path(out))
    if (votes is None) == (spread is None):
        raise InputError("plan needs either the votes of a pilot or --spread, and not both.")
    with announcing_compilation(progress), tempfile.TemporaryDirectory() as folder:
        with showing_progress() if progress else nullcontext():
            if votes is None:
                pilot = _pilot_with_given_spread(spread, m)
            else:
                pilot = _read_pilot(votes, unranked, names, reading)
            search = BallotSearch(_study_keys(pilot, m, k, length) | config, goal, jobs)
            _validate_study(search.config)
            result = _plan_without_forecast(pilot, search)
            if pilot.spread is None:
                return replace(result, reason=_PILOT_AT_CHANCE)
            # The spreads are rounded because the user will read them in the config.
            spreads = [float(f"{each:.3g}") if votes is not None else each for each in pilot.spread]
            rough = _search_roughly(search, spreads)
        found = search.find_precisely(rough, Path(folder), progress) if rough else {}
        if not found or found[spreads[0]].estimated_x is None:
            return replace(result, reason=_out_of_reach_reason(search))
        if out is not None:
            _save_plan(Path(folder), Path(out))
    return _with_forecast(result, *(found[each] for each in spreads))


_PILOT_AT_CHANCE = (
    "The pilot's votes agree no more than random votes would, so they cannot show how many ballots "
    "are enough. Collect a larger pilot."
)


def _parse_goal(reach: object) -> float:
    given = raw_value_from_flag_or_argument("reach", reach)
    goal = float(scalar_parsing.parse_decimal(given, "0.8", lambda x: 0 < x <= 1))
    if not 0 < goal <= 1:
        hint = f" Did you mean {goal / 100:.10g}?" if 1 < goal <= 100 else ""
        raise InputError(f"--reach must be above 0 and at most 1, got {given.text}.{hint}")
    return goal


def _check_output_folder(out: Path) -> None:
    """Raise InputError unless the plan can be saved in `out` without replacing any file."""
    if os.path.lexists(out) and not out.is_dir():
        raise input_error_with_location(out, None, "this is a file. Give --out a folder.")
    for name in OUTPUT_FILES:
        if os.path.lexists(out / name):
            problem = "this file exists already. Delete the old plan, or give --out another folder."
            raise input_error_with_location(out / name, None, problem)


def _parse_key(key: str, given: object) -> Any:
    """Parse an argument as the config key of the same name is parsed."""
    [entry] = [
        each for each in (*catalog.SWEEPABLE_CONFIG_KEYS, catalog.K_CONFIG_KEY) if each.name == key
    ]
    assert entry.parse
    return entry.parse(raw_value_from_flag_or_argument(entry.name, given))


def _pilot_with_given_spread(spread: object, m: object) -> Pilot:
    if m is None:
        raise InputError("--spread needs the number of alternatives too. Give --m.")
    value = _parse_key("spread", spread)
    return Pilot(_parse_key("m", m), None, None, SpreadEstimate(value, value, value))


def _read_pilot(
    votes: Any, unranked: str | None, names: Sequence[object] | None, reading: dict[str, Any]
) -> Pilot:
    as_read = read_ballots(votes, ReadingOptions.from_user_input(**reading), names)
    ballots, _ = resolve_unranked_mode(as_read, unranked)
    require_multi_alternative_ballot(ballots)
    return summarise_pilot(ballots)


def _study_keys(pilot: Pilot, m: object, k: object, length: object) -> dict[str, Any]:
    """Return the config keys that describe the new study's alternatives and ballots."""
    m = _parse_key("m", pilot.m if m is None else m)
    keys = {"model": "plackett_luce", "m": m, "k": _parse_key("k", k)}
    seen = min(pilot.length or m, m) if length is None else _parse_key("length", length)
    if seen != m:
        keys |= {"length": seen, "balanced": True}
    if pilot.top and length is None and pilot.top < seen:
        keys["top"] = pilot.top
    return keys


def _validate_study(config: dict[str, Any]) -> None:
    """Raise InputError if the study cannot be simulated, as when k exceeds m."""
    fields = fields_from_mapping(config | {"spread": 1, "n": 1}, "plan")
    load_config(RawConfig(fields, "plan", Path()))


def _plan_without_forecast(pilot: Pilot, search: BallotSearch) -> Plan:
    config = search.config
    spread, spread_low, spread_high = pilot.spread or (None, None, None)
    return Plan(
        spread=spread,
        spread_low=spread_low,
        spread_high=spread_high,
        m=config["m"],
        k=config["k"],
        length=search.ballot_length,
        top=config.get("top"),
        objective=config["objective"],
        reach=search.goal,
        rule=config["rules"][0],
        notes=pilot.notes,
        warnings=pilot.warnings,
    )


def _search_roughly(search: BallotSearch, spreads: list[float]) -> dict[float, Row | None]:
    """Return a rough result for each spread, or {} if the goal is out of reach at the first."""
    estimated = search.find_roughly(spreads[0]) if search.goal < 1 else None
    if estimated is None:
        return {}
    others = [each for each in dict.fromkeys(spreads) if each != spreads[0]]
    return {spreads[0]: estimated} | {each: search.find_roughly(each) for each in others}


def _out_of_reach_reason(search: BallotSearch) -> str:
    if search.goal == 1:
        return "The goal is out of reach, because noisy votes never give certainty. Lower it."
    return (
        f"The goal is out of reach with up to {search.candidates[-1]:,} ballots, because some "
        "alternatives are too close to tell apart. Lower it, or choose an easier objective."
    )


def _with_forecast(
    result: Plan,
    at_estimate: SmallestXReachingTarget,
    at_low_spread: SmallestXReachingTarget,
    at_high_spread: SmallestXReachingTarget,
) -> Plan:
    """Return the plan with the numbers of ballots that the three spreads need."""
    n, earliest, latest = at_estimate[:3]
    warnings = list(result.warnings)
    if (latest or at_estimate.largest_x_run) > MIN_SAMPLING_RANGE_TO_WARN * earliest + 1:
        warnings.append(
            "The simulation had too few trials to be precise. For a better estimate, save its "
            "config with --out, and run it with more iterations."
        )
    # A larger spread never needs more ballots, although sampling noise may suggest so.
    n_high = at_low_spread.estimated_x and max(n, at_low_spread.estimated_x)
    n_low = min(n, at_high_spread.estimated_x or n)
    return replace(result, n=n, n_low=n_low, n_high=n_high, warnings=warnings)


def _save_plan(folder: Path, out: Path) -> None:
    """Draw the figure of the run in `folder`, and copy the plan's files to `out`."""
    list(write_figures_or_tables("figures", [folder / CONFIG_NAME], folder, {}))
    _check_output_folder(out)
    for name in OUTPUT_FILES:
        write_atomically(out / name, (folder / name).read_bytes())
