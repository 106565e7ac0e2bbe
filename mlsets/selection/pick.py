"""`select`: from votes to a pick and its probability."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mlsets.arrays import Ints
from mlsets.catalog.objectives import TOP_SET, objective_named
from mlsets.catalog.rules import rule_named
from mlsets.files import StrPath
from mlsets.inference.probabilities import Probabilities
from mlsets.readers import read
from mlsets.readers.reading import Reading
from mlsets.selection import blind_spots, export, favourites, remarks
from mlsets.selection.analysis import Analysis
from mlsets.selection.outcome import Alternative, Selection, goal, shown_alternatives
from mlsets.selection.request import Request, size_of_pick
from mlsets.solvers.bradley_terry import blas
from mlsets.solvers.rounding import levels
from mlsets.voting.votes.unranked import require_a_comparison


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
    """Pick the best k alternatives from real votes, and say how sure that is.

    Args:
        votes: A file, or a list of files to join by name. Or a pandas or Polars data frame,
            which is read as its CSV would be. Or a list of rankings, each of names best first
            with a nested list for a tie; a pair (winner, loser) is such a ranking, and a
            `Counter` may hold them. Or, with `layout="wins"`, a matrix whose entry [a, b]
            counts the wins of a over b. Or `Votes`, whose alternatives are named by their numbers.
        k: How many alternatives to pick.
        objective: 1 to include the best, 2 for the top k, 3 for the top k in order.
        model: `mallows`, which is the paper's, or `bradley_terry`. By default the paper's if
            every vote is a full ranking, or if p or one of the paper's rules is given.
        rule: By default the model's own optimum or, past its limit, the paper's method. A rule
            may have parameters, as in `"rank_centrality(smoothing=0)"`.
        p: For the paper's model, the chance that a ranking correctly orders two neighbours in
            the true order, or that a single comparison is correct. By default it is estimated.
        seed: Breaks ties, and drives the random draws.
        unranked: Whether an alternative left off a ballot is not compared (`ignore`) or
            tied at the bottom (`last`). By default `last` for lists of favourites, unless the
            paper's model or one of its rules is asked for; otherwise `ignore`.
        names: For lists and matrices: all the alternatives.
        plot: A .png, .pdf or .svg file to draw the probabilities in.
        out: A CSV file to write every alternative's row to.
        reading: How to read the votes, where that is not to be detected: see below.

    Reading:
        layout: For a table: one of those in `mlsets select --help`; by default detected.
        columns: For a table: the columns with the votes, by name or position from 1.
        encoding: For a file that is neither Unicode nor Windows-1252.
        sheet: For a workbook: the sheet with the votes, by name or position from 1.
        transpose: For a table: swap its rows and columns first.
        counts: For a table: the column that says how often each row was cast.
        exclude: Alternatives to take off every ballot.
        keep: Names that are real, though they look like marks such as `undervote`.
        verdicts: For comparisons: the values that mean that the first side won, that the second
            did, and perhaps a tie, as in `(1, 0, 0.5)`.
        separator: For lists: what stands between the names in a cell, such as `/` or `space`.
        where: For a table: the rows to take, as in `{"year": 2019}` or `["team!=Total"]`.
        voter: For a table: the column that says whose votes hang together.
        blank: For a table: words that mean no vote, such as `DNF`.
        header: For a table: the line with the names of its columns, from 1; or 0 for none.
        delimiter: For a text: what separates its cells, if that is detected wrongly.
        decimal: `point` or `comma`, where numbers such as `1,200` leave it open.

    Returns:
        A `Selection`, which prints as the command's report.

    Raises:
        InputError: on bad or ambiguous input, or input past a limit.

    Example:
        >>> import mlsets
        >>> votes = [["Ant", "Bee", "Cat"], ["Ant", "Cat", "Bee"], ["Bee", "Ant", "Cat"]]
        >>> mlsets.select(votes, 2).selected
        ['Ant', 'Bee']
    """
    request = Request.checked(objective, seed, model, rule, p)
    if plot is not None:
        from mlsets.plotting.saving import picture_format

        picture_format(plot)
    if out is not None:
        export.check_table_path(out)
    as_read = read(votes, Reading.given(**reading), names)
    k = size_of_pick(k, as_read)
    ballots, unranked = favourites.settled(as_read, unranked, not request.is_the_papers)
    require_a_comparison(ballots)
    with blas.threads_for(len(ballots.names)):
        # First, so that the memory for it is free again.
        if_last = favourites.pick_if_last(as_read, k, request) if unranked == "ignore" else None
        analysis = Analysis(ballots, k, request)
        chances = analysis.probabilities(analysis.picks_by_size() if plot is not None else [])
        selection = _selection(analysis, chances, as_read.appearances, unranked, if_last)
    if out is not None:
        export.write_table(selection, out)
    if plot is not None:
        _save_picture(selection, chances, plot)
    return selection


def _selection(
    analysis: Analysis,
    chances: Probabilities,
    appearances: Ints,
    unranked: str,
    if_last: Ints | None,
) -> Selection:
    ballots, pick = analysis.ballots, analysis.pick
    names, order = ballots.names, _likeliest_first(analysis, chances)
    is_optimal = rule_named(analysis.rule).name == "optimal"
    if is_optimal and analysis.objective == TOP_SET:  # A set comes in no order.
        pick = order[np.isin(order, pick)]
    alternatives = _alternatives(analysis, chances, appearances)
    return Selection(
        selected=[names[a] for a in pick],
        probability=float(chances.success[0]),
        error=float(chances.success_error[0]),
        expected_in_top_k=float(chances.in_top(analysis.k)[pick].sum()),
        objective=int(analysis.objective.id),
        model=analysis.model,
        model_reason=analysis.reason,
        rule=analysis.rule,
        proved=analysis.proved,
        p=analysis.estimate.p,
        p_source=analysis.estimate.source,
        exact=chances.exact,
        mixed=chances.mixed,
        seed=analysis.request.seed,
        tied=[names[a] for a in sorted(analysis.tied())],
        passed_over=[names[a] for a in order if a in analysis.passed_over],
        source=ballots.source,
        layout=ballots.layout,
        flags=ballots.flags,
        unranked=unranked,
        votes=int(ballots.counts.sum()),
        notes=[*ballots.notes, *remarks.notes(analysis)],
        warnings=[
            *ballots.warnings,
            *remarks.warnings(analysis, chances, appearances),
            *favourites.warnings(analysis, if_last),
            *blind_spots.warnings(analysis),
        ],
        alternatives=[alternatives[a] for a in order],
    )


def _likeliest_first(analysis: Analysis, chances: Probabilities) -> Ints:
    """By P(best), and where that is equal, by strength or by net wins."""
    [level] = levels(np.log(chances.best[None] + 1e-300))
    strengths = analysis.mean_strengths
    score = analysis.votes.net[0] if strengths is None else strengths
    return np.lexsort((-score, -level))


def _alternatives(
    analysis: Analysis, chances: Probabilities, appearances: Ints
) -> list[Alternative]:
    net, strength = analysis.votes.net[0], analysis.mean_strengths
    in_top = chances.in_top(analysis.k)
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


def _save_picture(selection: Selection, chances: Probabilities, path: StrPath) -> None:
    from mlsets.plotting import decision

    shown = shown_alternatives(selection, decision.BARS)[: 2 * decision.BARS]
    votes = f"{decision.short(Path(selection.source).name)}: {selection.votes:,} votes"
    if len(shown) < len(selection.alternatives):
        votes += f", {len(shown)} of {len(selection.alternatives)} alternatives shown"
    method = f"Model {selection.model}, rule {selection.rule}, "
    if selection.model == "mallows":  # Bradley-Terry has no parameter p.
        method += f"p = {selection.p:.4g}, "
    method += "exact probabilities" if selection.exact else "estimates with 95% bars"
    if not selection.mixed:
        method += " (chains not mixed: unreliable)"
    decision.draw(
        path,
        title=f"{votes}\n{method}",
        names=[a.name for a in shown],
        picked=[a.name in selection.selected for a in shown],
        chances=np.array([(a.prob_best, a.error, a.prob_top_k) for a in shown]).T,
        ranks=np.array([(a.rank_low, a.rank_high) for a in shown]).T,
        k=len(selection.selected),
        # After that of the pick come those of the picks of each size.
        success=np.array([chances.success[1:], chances.success_error[1:]]),
        goal=goal(objective_named(selection.objective)),
    )
