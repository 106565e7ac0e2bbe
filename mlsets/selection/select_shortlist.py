"""The public function `select`, which picks k alternatives from real votes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mlsets.array_types import IntArray
from mlsets.catalog.objectives import TOP_SET_OBJECTIVE, Objective, objective_named
from mlsets.catalog.rules import rule_named
from mlsets.file_io import StrPath
from mlsets.inference.posterior_result_types import PosteriorProbabilities
from mlsets.readers import read_ballots
from mlsets.readers.options import ReadingOptions
from mlsets.selection import caveats, export, favourites_only_ballots, model_violations
from mlsets.selection.select_options import SelectOptions, validate_pick_size
from mlsets.selection.shortlist_computation import VoteAnalysis
from mlsets.selection.shortlist_report import (
    Alternative,
    Selection,
    alternatives_to_show,
    describe_objective,
)
from mlsets.solvers.bradley_terry import blas
from mlsets.solvers.ranking_with_tolerance import dense_ranks_with_tolerance
from mlsets.voting.votes.unranked_alternatives import require_multi_alternative_ballot


def select(
    votes: Any,
    k: int,
    *,
    objective: int | str = 1,
    model: str | None = None,
    rule: str | None = None,
    p: float | None = None,
    seed: int = 1,
    unranked: str | None = None,
    names: Sequence[object] | None = None,
    plot: StrPath | None = None,
    out: StrPath | None = None,
    **reading: Any,
) -> Selection:
    """Pick the best k alternatives from real votes, with the probability that the pick is right.

    Parameters
    ----------
    votes : path, list of paths, data frame, list of rankings, matrix or Votes
        The votes, in one of these forms:

        - A file, or a list of files whose alternatives are matched by name.
        - A pandas or Polars data frame, which is read as its CSV would be.
        - A list or `Counter` of rankings. A ranking lists names best first, with a nested list
          for a tie. A pair (winner, loser) is a ranking of two.
        - With `layout="wins"`, a matrix whose entry [a, b] counts the wins of a over b.
        - A `Votes` object, whose alternatives are named by their numbers.
    k : int
        The number of alternatives to pick.
    objective : int or str, default 1
        1 to include the best alternative, 2 to find the top k, or 3 to find the top k in order.
        `"recall"` asks for as many of the top k as possible.
    model : {"mallows", "bradley_terry"}, optional
        The default is Mallows, the paper's model, if every vote is a full ranking, or if `p` or any
        rule but `"bradley_terry"` is given. Otherwise it is Bradley-Terry.
    rule : str, optional
        The rule that makes the pick. The default is the model's optimal rule. If there are too many
        alternatives for that, it is `"extended_scoring"`, or `"scored_tuples"` for objective 3. A
        rule may have parameters, as in `"rank_centrality(smoothing=0)"`.
    p : float, optional
        For the Mallows model, the probability that a ranking correctly orders two neighbours in the
        true order, or that a single comparison is correct. By default it is estimated.
    seed : int, default 1
        The seed for breaking ties and for the random draws.
    unranked : {"ignore", "last"}, optional
        Whether an alternative left off a ballot is not compared, or is tied last. The default is
        `"last"` for ballots that list voters' favourites, unless the paper's model, its `p` or one
        of its rules is requested. Otherwise the default is `"ignore"`.
    names : list, optional
        The names of all the alternatives, if `votes` is a list of rankings or a matrix.
    plot : str or path, optional
        A .png, .pdf or .svg file in which to draw the probabilities.
    out : str or path, optional
        A CSV file to write, with one row for each alternative.
    **reading : keyword arguments
        The reading options listed under Other Parameters. They override what mlsets detects.

    Other Parameters
    ----------------
    layout : str
        How a table stores its votes. `mlsets select --help` lists the layouts.
    columns : str or list
        The table's columns that contain the votes, by name or by position from 1.
    encoding : str
        The encoding of a file that is neither Unicode nor Windows-1252.
    sheet : str or int
        The workbook sheet that contains the votes, by name or by position from 1.
    transpose : bool
        Swap the table's rows and columns before reading it.
    counts : str or int
        The column that says how many times each row was cast.
    exclude : str or list of str
        Alternatives to remove from every ballot.
    keep : str or list of str
        Names of real alternatives that look like ballot markers, such as `"undervote"`.
    verdicts : tuple or str
        For comparisons, the values that mean that the first side won, that the second side won, and
        optionally a tie, as in `(1, 0, 0.5)`.
    separator : str
        The text between the names when one cell lists several, such as `"/"` or `"space"`.
    where : dict or list of str
        The table rows to read, as in `{"year": 2019}` or `["team!=Total"]`.
    voter : str or int
        The column that identifies the voter, so that one voter's votes count as correlated.
    blank : str or list of str
        Cell values that mean no vote, such as `"DNF"`.
    header : int or str
        The number of the line with the column names, counted from 1, or 0 if there is none.
    delimiter : str
        The character between the cells of a text file.
    decimal : {"point", "comma"}
        The decimal mark, for numbers such as `1,200` that could be read either way.

    Returns
    -------
    Selection
        The pick and its probabilities. Printing it gives the report of `mlsets select`.

    Raises
    ------
    InputError
        If the input is invalid or ambiguous, or exceeds a size limit.

    Examples
    --------
    >>> import mlsets
    >>> votes = [["Ant", "Bee", "Cat"], ["Ant", "Cat", "Bee"], ["Bee", "Ant", "Cat"]]
    >>> mlsets.select(votes, 2).selected
    ['Ant', 'Bee']
    """
    request = SelectOptions.from_arguments(objective, seed, model, rule, p)
    if plot is not None:
        from mlsets.plotting.saving import image_format_from_path

        image_format_from_path(plot)
    if out is not None:
        export.check_export_path(out)
    as_read = read_ballots(votes, ReadingOptions.from_user_input(**reading), names)
    k = validate_pick_size(k, as_read)
    ballots, unranked = favourites_only_ballots.resolve_unranked_mode(
        as_read, unranked, not request.uses_papers_model_or_rule
    )
    require_multi_alternative_ballot(ballots)
    with blas.limit_blas_threads(len(ballots.names)):
        # `if_last` is the pick that results if each ballot ranks its omitted alternatives last. It
        # is needed for a later warning. Compute it before the main `VoteAnalysis`, so that the two
        # analyses are never in memory at the same time.
        if_last = (
            favourites_only_ballots.pick_with_unranked_last(as_read, k, request)
            if unranked == "ignore"
            else None
        )
        analysis = VoteAnalysis(ballots, k, request)
        chances = analysis.posterior_probabilities(
            analysis.picks_for_each_k() if plot is not None else []
        )
        selection = _build_selection(
            analysis, chances, as_read.votes_per_alternative, unranked, if_last
        )
    if out is not None:
        export.write_alternatives_csv(selection, out)
    if plot is not None:
        _plot_selection_to_file(selection, chances, plot)
    return selection


def _build_selection(
    analysis: VoteAnalysis,
    chances: PosteriorProbabilities,
    appearances: IntArray,
    unranked: str,
    if_last: IntArray | None,
) -> Selection:
    ballots, pick = analysis.ballots, analysis.pick
    names, order = ballots.names, _order_by_prob_best(analysis, chances)
    is_optimal = rule_named(analysis.rule).name == "optimal"
    # When the objective is the unordered top k, the rule `optimal` returns its pick in arbitrary
    # order. So sort the picked alternatives by their probability of being the best.
    if is_optimal and analysis.objective == TOP_SET_OBJECTIVE:
        pick = order[np.isin(order, pick)]
    alternatives = _build_per_alternative_statistics(analysis, chances, appearances)
    spread, spread_low, spread_high = analysis.spread_estimate or (None, None, None)
    return Selection(
        selected=[names[a] for a in pick],
        probability=float(chances.success[0]),
        error=float(chances.success_error[0]),
        expected_in_top_k=float(chances.probability_in_top_k(analysis.k)[pick].sum()),
        objective=analysis.objective.number_or_name,
        model=analysis.model,
        model_reason=analysis.model_reason,
        rule=analysis.rule,
        proved=analysis.pick_search_completed,
        p=analysis.voter_accuracy_estimate.p,
        p_source=analysis.voter_accuracy_estimate.source,
        spread=spread,
        spread_low=spread_low,
        spread_high=spread_high,
        exact=chances.exact,
        mixed=chances.mixed,
        seed=analysis.request.seed,
        tied=[names[a] for a in sorted(analysis.find_alternatives_tied_for_pick())],
        passed_over=[names[a] for a in order if a in analysis.unpicked_due_to_few_votes],
        source=ballots.source,
        layout=ballots.layout,
        flags=ballots.flags,
        unranked=unranked,
        votes=int(ballots.counts.sum()),
        notes=[*ballots.notes, *caveats.overdispersion_notes(analysis)],
        warnings=[
            *ballots.warnings,
            *caveats.reliability_warnings(analysis, chances, appearances),
            *favourites_only_ballots.suggest_unranked_last_flag(analysis, if_last),
            *model_violations.model_violation_warnings(analysis),
        ],
        alternatives=[alternatives[a] for a in order],
    )


def _order_by_prob_best(analysis: VoteAnalysis, chances: PosteriorProbabilities) -> IntArray:
    """Return the alternatives by decreasing P(best), with ties broken by strength or net wins."""
    [level] = dense_ranks_with_tolerance(np.log(chances.best[None] + 1e-300))
    strengths = analysis.mean_strengths
    score = analysis.votes.net[0] if strengths is None else strengths
    return np.lexsort((-score, -level))


def _build_per_alternative_statistics(
    analysis: VoteAnalysis, chances: PosteriorProbabilities, appearances: IntArray
) -> list[Alternative]:
    net, strength = analysis.votes.net[0], analysis.mean_strengths
    in_top = chances.probability_in_top_k(analysis.k)
    low, high = chances.rank_intervals()
    return [
        Alternative(
            name=name,
            net_wins=int(net[a]),
            prob_best=float(chances.best[a]),
            error=float(chances.best_error[a]),
            votes=int(appearances[a]),
            prob_top_k=float(in_top[a]),
            rank_low=int(low[a]),
            rank_high=int(high[a]),
            strength=None if strength is None else float(strength[a]),
        )
        for a, name in enumerate(analysis.ballots.names)
    ]


def _plot_selection_to_file(
    selection: Selection, chances: PosteriorProbabilities, path: StrPath
) -> None:
    from mlsets.plotting import select_command_figure

    shown = alternatives_to_show(selection, select_command_figure.TOP_ALTERNATIVES_SHOWN)[
        : 2 * select_command_figure.TOP_ALTERNATIVES_SHOWN
    ]
    votes = (
        f"{select_command_figure.shorten_label(Path(selection.source).name)}: {selection.votes:,} "
        "votes"
    )
    if len(shown) < len(selection.alternatives):
        votes += f", {len(shown)} of {len(selection.alternatives)} alternatives shown"
    method = f"Model {selection.model}, rule {selection.rule}, "
    # The title shows p only under the Mallows model, because Bradley-Terry has no such parameter.
    if selection.model == "mallows":
        method += f"p = {selection.p:.4g}, "
    method += "exact probabilities" if selection.exact else "estimates with 95% bars"
    if not selection.mixed:
        method += " (chains not mixed: unreliable)"
    select_command_figure.save_selection_figure(
        path,
        title=f"{votes}\n{method}",
        names=[a.name for a in shown],
        picked=[a.name in selection.selected for a in shown],
        chances=np.array([(a.prob_best, a.error, a.prob_top_k) for a in shown]).T,
        ranks=np.array([(a.rank_low, a.rank_high) for a in shown]).T,
        k=len(selection.selected),
        # The figure plots success probability against pick size. `chances.success[k]` is for the
        # pick of size k = 1, 2, and so on. Entry 0 is for the reported pick, and is skipped.
        success=np.array([chances.success[1:], chances.success_error[1:]]),
        success_label=_success_axis_label(objective_named(selection.objective)),
    )


def _success_axis_label(objective: Objective) -> str:
    if objective.gives_partial_credit:
        return "Expected fraction of the\ntop k in the pick"
    return f"Probability that the pick\n{describe_objective(objective).removeprefix('it ')}"
