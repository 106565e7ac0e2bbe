"""The public function `ask`, which chooses comparisons to collect and forecasts their benefit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mlsets.array_types import IntArray
from mlsets.catalog.objectives import Objective, objective_ignoring_pick_order, parse_objective
from mlsets.errors import InputError, input_error_with_location
from mlsets.file_io import StrPath
from mlsets.inference.bradley_terry_posterior import StrengthPosterior
from mlsets.readers import read_ballots
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing.implausible_alternative_names import suspicious_name_warnings
from mlsets.selection import favourites_only_ballots
from mlsets.selection.comparison_planning import ComparisonPlanner
from mlsets.selection.comparison_sheet import read_alternative_names
from mlsets.selection.recommended_comparisons import Batch
from mlsets.selection.select_options import validate_pick_size
from mlsets.solvers.bradley_terry import blas, picks_from_draws
from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import raw_value_from_flag_or_argument
from mlsets.voting.votes.ballots import Ballots, NoVotesError
from mlsets.voting.votes.real_ballot_tallying import tally_all_ballots

MAX_COMPARISONS_TO_ASK, MAX_ALTERNATIVES = 5_000, 2_000
# The limit on n * m^2, for choosing n comparisons among m alternatives. Choosing each comparison
# takes time proportional to m^2.
MAX_PAIR_CHOOSING_OPERATIONS = 2_000_000_000


def ask(
    votes: Any,
    k: int,
    n: int,
    *,
    objective: int | str = 1,
    names: StrPath | Sequence[object] | None = None,
    seed: int = 1,
    unranked: str | None = None,
    **reading: Any,
) -> Batch:
    """Choose the next n comparisons to collect, so that a pick of k is more likely to be right.

    The choice and the forecast use the Bradley-Terry model.

    Parameters
    ----------
    votes : path, data frame, list or None
        The votes so far, in any form that `select` accepts. They may be empty or None if `names` is
        given.
    k : int
        The number of alternatives that will be picked.
    n : int
        The number of comparisons to choose. A pair may be chosen more than once.
    objective : int or str, default 1
        1 to include the best alternative, 2 to find the top k, or 3 to find the top k in order.
    names : list or path, optional
        Alternatives to consider besides those in the votes: a list, or a file with one name on each
        line.
    seed : int, default 1
        The seed for the random draws, and for which alternative of each pair comes first.
    unranked : {"ignore", "last"}, optional
        How to treat alternatives that a ballot leaves out, as for `select`.
    **reading : keyword arguments
        Reading options such as `layout` and `columns`, as for `select`.

    Returns
    -------
    Batch
        The pairs to compare, and a forecast of the probability that the pick will then be right.

    Raises
    ------
    InputError
        If the input is invalid or ambiguous, or exceeds a size limit.

    Examples
    --------
    >>> import mlsets
    >>> votes = [("Ant", "Cat"), ("Bee", "Cat")] * 20
    >>> batch = mlsets.ask(votes, k=1, n=5)
    >>> {frozenset(pair) for pair in batch.pairs} == {frozenset(["Ant", "Bee"])}
    True
    >>> batch.probability < batch.expected < batch.expected_4n
    True
    """
    target = parse_objective(raw_value_from_flag_or_argument("objective", objective))
    seed = scalar_parsing.parse_seed(raw_value_from_flag_or_argument("seed", seed))
    n = scalar_parsing.parse_integer(
        raw_value_from_flag_or_argument("n", n), 1, MAX_COMPARISONS_TO_ASK, 20
    )
    ballots, unranked = _read_existing_votes(
        votes, names, ReadingOptions.from_user_input(**reading), unranked
    )
    k = validate_pick_size(k, ballots)
    _check_size_limits(ballots, k, n, target)

    with blas.limit_blas_threads(len(ballots.names)):
        posterior = StrengthPosterior(ballots, tally_all_ballots(ballots), seed)
        [pick] = posterior.best_pick_for_each_k(target, np.array([k]))
        planner = ComparisonPlanner(posterior, k, target)
        pairs, later = planner.choose_pairs(n)
        forecast = planner.forecast_success_probability(
            pick, pairs, later, ballots.votes_per_alternative
        )

    all_names = ballots.names
    has_outsiders = k < len(all_names)
    return Batch(
        pairs=[
            (all_names[a], all_names[b])
            for a, b in _shuffle_within_each_pair(pairs, posterior.bit_generator)
        ],
        selected=[all_names[a] for a in pick],
        probability=forecast.probability_now,
        expected=forecast.probability_after_n_more,
        expected_4n=forecast.probability_after_4n_more,
        too_close=[all_names[a] for a in forecast.pair_too_close_to_separate],
        probability_one_more=_success_prob_if_one_more_picked(posterior, k, target)
        if has_outsiders
        else None,
        objective=int(target.number_or_name),
        seed=seed,
        alternatives=len(all_names),
        votes=int(ballots.counts.sum()),
        notes=list(ballots.notes),
        warnings=list(dict.fromkeys([*ballots.warnings, *suspicious_name_warnings(ballots.names)])),
        flags=ballots.flags,
        unranked=unranked,
    )


def _read_existing_votes(
    votes: Any,
    names: StrPath | Sequence[object] | None,
    reading: ReadingOptions,
    unranked: str | None,
) -> tuple[Ballots, str]:
    """Read the votes collected so far, and return the ballots and how omissions were counted.

    Alternatives that a ballot omits are either ignored ("ignore") or tied for last ("last").
    Alternatives that appear only in `names`, or in comparisons that nobody has answered yet, are
    added with no votes.
    """
    given = [] if names is None else read_alternative_names(names, reading.encoding)
    names_the_rows = given and reading.layout == "wins" and isinstance(votes, list | np.ndarray)
    try:
        as_read = read_ballots(
            [] if votes is None else votes, reading, given if names_the_rows else None
        )
        ballots, unranked = favourites_only_ballots.resolve_unranked_mode(as_read, unranked)
    except NoVotesError as error:
        if not given:
            hint = "To start with no votes, give the alternatives with --names."
            raise InputError(f"{error} {hint}") from None
        ballots, unranked = replace(Ballots.create_empty(), source="the list of names"), "ignore"
    more = [name for name in (*ballots.unanswered, *given) if name not in reading.exclude]
    return replace(ballots, names=tuple(dict.fromkeys([*ballots.names, *more]))), unranked


def _check_size_limits(ballots: Ballots, k: int, n: int, objective: Objective) -> None:
    m = len(ballots.names)
    if m < 2 or k > objective.largest_nontrivial_k(m):
        problem = f"a pick of {k} of {m} is always right, which leaves nothing to ask."
    elif m > MAX_ALTERNATIVES:
        problem = f"there are {m:,} alternatives, and the limit is {MAX_ALTERNATIVES:,}."
    elif n * m**2 > MAX_PAIR_CHOOSING_OPERATIONS:
        problem = (
            f"there are {m:,} alternatives, and n can be at most "
            f"{MAX_PAIR_CHOOSING_OPERATIONS // m**2:,}."
        )
    else:
        return
    raise input_error_with_location(ballots.source, None, problem)


def _shuffle_within_each_pair(pairs: IntArray, bits: np.random.BitGenerator) -> IntArray:
    swapped = bits.random_raw(len(pairs)) % 2 == 1
    return np.where(swapped[:, None], pairs[:, ::-1], pairs)


def _success_prob_if_one_more_picked(
    posterior: StrengthPosterior, k: int, objective: Objective
) -> float:
    """Return the probability of meeting the objective if k + 1 alternatives were picked, not k.

    It is based on the votes so far, and ignores the order within the pick.
    """
    unordered = objective_ignoring_pick_order(objective)
    [pick] = posterior.best_pick_for_each_k(unordered, np.array([k + 1]))
    return float(
        picks_from_draws.score_pick_in_each_order(
            posterior.sampled_rankings, pick, unordered
        ).mean()
    )
