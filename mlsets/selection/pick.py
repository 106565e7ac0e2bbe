"""`select`: from votes to a pick and its probability."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.catalog import MH_SWEEPS
from mlsets.errors import InputError, at
from mlsets.files import StrPath
from mlsets.inference.likelihood import Estimate, estimate_p
from mlsets.inference.mallows import probabilities
from mlsets.readers import read_votes
from mlsets.readers.memory import from_objects
from mlsets.selection import remarks, ties
from mlsets.selection.outcome import Alternative, Selection
from mlsets.solvers import draws
from mlsets.text import values
from mlsets.text.values import Value, option
from mlsets.voting import rules
from mlsets.voting.ballots import Ballots
from mlsets.voting.counting import count_all
from mlsets.voting.votes import Question


def select(
    votes: Any,
    k: int,
    *,
    objective: int | str = 1,
    rule: str | None = None,
    p: float | None = None,
    seed: int = 1,
    unranked: str = "ignore",
    layout: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    encoding: str | None = None,
    names: Sequence[object] | None = None,
    plot: StrPath | None = None,
) -> Selection:
    """Pick the best k alternatives from real votes, and say how sure that is.

    Args:
        votes: A file; or a list of rankings, each of names best first with a nested list
            for a tie; or a list of pairs (winner, loser); or, with `layout="wins"`, a
            matrix whose entry [a, b] counts the wins of a over b.
        k: How many alternatives to pick.
        objective: 1 to include the best, 2 for the top k, 3 for the top k in order.
        rule: By default the exact optimum or, for many alternatives, the paper's method.
        p: The chance that a comparison is right; by default estimated from the votes.
        seed: Breaks ties, and drives the MCMC.
        unranked: Whether an alternative left off a ballot is not compared (`ignore`) or
            tied at the bottom (`last`).
        layout: For a table: pairs, ranks, orders or ratings; by default detected.
        columns: For a table: the columns with the votes, by name or position from 1.
        encoding: For a file that is neither Unicode nor Windows-1252.
        names: For lists and matrices: all the alternatives.
        plot: A .png, .pdf or .svg file to draw the probabilities in.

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
    goal = values.objective(option("objective", objective))
    seed = values.seed(option("seed", seed))
    given_p = None if p is None else values.probability(option("p", p))
    if plot is not None:
        from mlsets.plotting.style import picture_format

        picture_format(plot)
    as_read = _ballots(votes, layout, columns, encoding, names)
    ballots = as_read.treating_unranked(unranked)
    m = len(ballots.names)
    k = values.whole(Value("k", str(k), f"{ballots.source} has {m} alternatives"), 1, m, 3)
    rule = _rule(rule, ballots, goal, k)

    tallies = count_all(ballots)
    tie_key, rule_key, p_key, chain_key = draws.stream(np.array([seed], np.uint64), 0, 4).T
    estimate = Estimate(given_p, "given") if given_p else estimate_p(ballots, tallies, p_key[0])
    question = Question(
        goal, np.array([k]), estimate.p, draws.stream(tie_key, 0, m), rule_key, MH_SWEEPS * m
    )
    curve = replace(question, ks=_curve_sizes(rule, m, k)) if plot is not None else question
    asked = curve.ks.tolist().index(k)
    try:
        picks = rules.named(rule)(tallies, curve)
        ranking = picks[0, min(asked, picks.shape[1] - 1)]
        pick, tied = ranking[:k], ties.contested(rule, tallies, question, ranking)
    except InputError as error:
        raise at(ballots.source, None, str(error)) from None

    found = probabilities(tallies, curve, picks, chain_key[0], asked)
    best, net = found.best, tallies.net[0]
    order = np.lexsort((-net, -rules.levels(np.log(best[:1] + 1e-300))[0]))
    if rule == "optimal" and goal == 2:
        pick = order[np.isin(order, pick)]
    warnings = [
        *ballots.warnings,
        *remarks.on_gaps(ballots.names, tallies.wins[0], best[0]),
        *([estimate.warning] if estimate.warning and m > 1 else []),
        *remarks.on_probabilities(found, pick, goal),
    ]
    selection = Selection(
        selected=[ballots.names[a] for a in pick],
        probability=float(found.success[0, asked]),
        error=float(found.success[1, asked]),
        objective=goal,
        rule=rule,
        p=estimate.p,
        p_source=estimate.source,
        exact=found.exact,
        mixed=found.mixed,
        seed=seed,
        tied=[ballots.names[a] for a in sorted(tied)],
        source=ballots.source,
        layout=ballots.layout,
        unranked=unranked,
        votes=int(ballots.counts.sum()),
        notes=[*ballots.notes, *remarks.on_unranked(as_read, unranked)],
        warnings=warnings,
        alternatives=[
            Alternative(
                name=ballots.names[a],
                net_wins=int(net[a]),
                prob_best=float(best[0, a]),
                error=float(best[1, a]),
            )
            for a in order
        ],
    )
    if plot is not None:
        from mlsets.selection.picture import draw

        draw(selection, curve.ks, found.success, plot)
    return selection


def _ballots(
    votes: Any,
    layout: str | None,
    columns: str | Sequence[str | int] | None,
    encoding: str | None,
    names: Sequence[object] | None,
) -> Ballots:
    if isinstance(votes, str | os.PathLike):
        if names is not None:
            raise InputError("names is for lists and matrices; a file names its own alternatives.")
        return read_votes(votes, layout, columns, encoding)
    if columns is not None or encoding is not None:
        raise InputError("columns and encoding are for files.")
    return from_objects(votes, layout, names)


def _rule(name: str | None, ballots: Ballots, objective: int, k: int) -> str:
    m, known = len(ballots.names), catalog.by_name(catalog.RULES)
    if name is None:
        papers = "scored_tuples" if objective == 3 else "extended_scoring"
        name = "optimal" if m <= catalog.MAX_TABLE_M else papers
    name = values.name(option("rule", name), "rule", known)
    if problem := catalog.obstacle(name, m, objective, k):
        raise at(ballots.source, None, problem)
    return name


def _curve_sizes(rule: str, m: int, k: int) -> Ints:
    """The k to plot: all of them where that is cheap."""
    if m <= catalog.MAX_TABLE_M:
        return np.arange(1, m + 1)
    return np.arange(1, (k if rule == "scored_tuples" else min(m, max(2 * k, 20))) + 1)
