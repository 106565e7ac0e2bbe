"""`ask`: which comparisons to collect next, and whether they will be enough."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mlsets import progress
from mlsets.arrays import Floats, Ints
from mlsets.errors import InputError, at, listing, plural, printable
from mlsets.files import StrPath
from mlsets.inference.under_bradley_terry import Posterior
from mlsets.readers import read
from mlsets.readers.reading import Reading
from mlsets.readers.sniffing.plausible import lookalikes
from mlsets.selection import favourites
from mlsets.selection.outcome import goal
from mlsets.selection.request import size_of_pick
from mlsets.selection.sheet import read_names
from mlsets.solvers.bradley_terry import blas, shortlists
from mlsets.solvers.bradley_terry.design import Design, future_estimates
from mlsets.text import values
from mlsets.text.values import option
from mlsets.voting.ballots import Ballots, NoVotes
from mlsets.voting.counting import count_all

MAX_N, MAX_M = 5_000, 2_000
# Choosing a comparison takes time in proportion to m^2.
MAX_WORK = 2_000_000_000
# The futures that a forecast is the mean of.
FUTURES = 2_000
# Two are too close if the longer forecast is below this, and they cause this share of its misses.
ENOUGH, SHARE_OF_MISSES = 0.9, 0.25


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The outcome of `ask`. As a string, it is what the command says on stderr.

    Attributes:
        pairs: The comparisons to collect, as (left, right), the most useful first.
        selected, probability: The pick on the votes so far, and its chance of success.
        expected, expected_4n: That probability as it is expected to be once these pairs are
            answered, and after four times as many.
        too_close: Two names that four times as many would not separate, or none.
        probability_one_more: The probability now for a pick of one more, in any order; None
            if there are no more.
        alternatives, votes: How many there are so far.
        flags: The flags that repeat the reading of the votes.
        unranked: Whether an alternative left off a ballot was ignored, or counted as `last`.
    """

    pairs: list[tuple[str, str]]
    selected: list[str]
    probability: float
    expected: float
    expected_4n: float
    too_close: list[str]
    probability_one_more: float | None
    objective: int
    seed: int
    alternatives: int
    votes: int
    notes: list[str]
    warnings: list[str]
    flags: str = ""
    unranked: str = "ignore"

    def __str__(self) -> str:
        k, n = len(self.selected), len(self.pairs)
        pick = f"the pick is {listing(self.selected)}" if self.votes else "any pick is a guess"
        lines = [f"Read with: {self.flags}"] if self.flags else []
        if self.unranked == "last":
            lines.append("Those left off a ballot count as last. To undo that: --unranked ignore")
        lines += [
            f"With {plural(self.votes, 'vote')} on {self.alternatives} alternatives, {pick}.",
            f"Probability that {goal(self.objective, k)}:",
            f"  {_rough(self.probability)} now",
            f"  {_rough(self.expected)} expected after {plural(n, 'more comparison')}",
            f"  {_rough(self.expected_4n)} expected after {4 * n} more",
        ]
        if self.too_close:
            lines.append(f"{' and '.join(self.too_close)} are too close to separate at that cost.")
        if self.too_close and self.probability_one_more is not None:
            lines.append(
                f"With -k {k + 1}, the probability that {goal(min(self.objective, 2), k + 1)} "
                f"is {_rough(self.probability_one_more)} now."
            )
        return "\n".join(map(printable, lines + [f"Warning: {each}" for each in self.warnings]))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What a notebook shows."""
        printer.text(str(self))


def _rough(probability: float) -> str:
    return {"0.00": "<0.01", "1.00": ">0.99"}.get(text := f"{probability:.2f}", text)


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
    """Choose n comparisons that make it likelier that a pick of k meets the objective.

    Args:
        votes: The votes so far, in any form that `select` takes. They may be empty or None
            if `names` is given.
        k: How many alternatives will be picked.
        n: How many comparisons to ask for. A pair may be among them more than once.
        objective: 1 to include the best, 2 for the top k, 3 for the top k in order.
        names: Alternatives to consider besides those in the votes: a list, or a file with
            one on each line.
        seed: Drives the random draws, and the order of the two sides.
        unranked: As for `select`.
        reading: `layout`, `columns` and the other arguments by which `select` reads votes.

    Returns:
        A `Batch`, with the pairs and a forecast of what they will achieve.

    Raises:
        InputError: on bad or ambiguous input, or input past a limit.

    Example:
        >>> import mlsets
        >>> votes = [("Ant", "Cat"), ("Bee", "Cat")] * 20
        >>> batch = mlsets.ask(votes, k=1, n=5)
        >>> {frozenset(pair) for pair in batch.pairs} == {frozenset(["Ant", "Bee"])}
        True
        >>> batch.probability < batch.expected < batch.expected_4n
        True
    """
    objective, seed = (
        values.objective(option("objective", objective)),
        values.seed(option("seed", seed)),
    )
    n = values.whole(option("n", n), 1, MAX_N, 20)
    ballots, unranked = _ballots(votes, names, Reading.given(**reading), unranked)
    k, m = size_of_pick(k, ballots), len(ballots.names)
    if m < 2 or (k == m and objective < 3):
        raise at(
            ballots.source,
            None,
            f"a pick of {k} of {m} is always right, which leaves nothing to ask.",
        )
    if m > MAX_M or n * m * m > MAX_WORK:
        most = f"n can be at most {MAX_WORK // m**2:,}" if m <= MAX_M else f"the limit is {MAX_M:,}"
        raise at(ballots.source, None, f"there are {m:,} alternatives, and {most}.")
    with blas.threads_for(m):
        return replace(_batch(ballots, k, n, objective, seed), unranked=unranked)


def _batch(ballots: Ballots, k: int, n: int, objective: int, seed: int) -> Batch:
    m = len(ballots.names)
    posterior = Posterior(ballots, count_all(ballots), seed)
    picks = [
        posterior.picks(goal, np.array([size]))[0]
        for goal, size in ((objective, k), (min(objective, 2), min(k + 1, m)))
    ]
    now = posterior.probabilities(objective, picks[:1])
    covariance = posterior.fit.covariance()
    _, groups = connected_components(csr_array(posterior.fit.wins > 0), directed=False)
    design = Design(
        posterior.fit.mean,
        covariance,
        _uncertainty(now.within, len(posterior.draws), k, objective),
        groups,
    )
    pairs = design.choose(n)
    later = np.vstack([pairs, design.choose(n, times=3)])
    progress.doing("Forecasting")
    soon, late = (
        _misses(posterior, covariance, asked, np.repeat([1, 3], n)[: len(asked)], k, objective)
        for asked in (pairs, later)
    )
    # On average, more votes never make the best pick less likely to be right.
    chances = np.maximum.accumulate(
        [now.success[0, 0], 1 - len(soon) / FUTURES, 1 - len(late) / FUTURES]
    )
    close = _commonest(late, ballots.appearances) if chances[2] < ENOUGH else []
    swapped = posterior.bits.random_raw(n) % 2 == 1
    one_more = shortlists.successes(posterior.orders, picks[1], min(objective, 2)).mean()
    return Batch(
        pairs=[
            (ballots.names[a], ballots.names[b])
            for a, b in np.where(swapped[:, None], pairs[:, ::-1], pairs)
        ],
        selected=[ballots.names[a] for a in picks[0]],
        probability=float(chances[0]),
        expected=float(chances[1]),
        expected_4n=float(chances[2]),
        too_close=[ballots.names[a] for a in close],
        probability_one_more=float(one_more) if k < m else None,
        objective=objective,
        seed=seed,
        alternatives=m,
        votes=int(ballots.counts.sum()),
        notes=list(ballots.notes),
        flags=ballots.flags,
        warnings=list(dict.fromkeys([*ballots.warnings, *lookalikes(ballots.names)])),
    )


def _ballots(
    votes: Any, names: StrPath | Sequence[object] | None, options: Reading, unranked: str | None
) -> tuple[Ballots, str]:
    """The votes, on all the alternatives that they, their unanswered rows or `names` have; and
    what was made of the unranked.
    """
    given = [] if names is None else read_names(names, options.encoding)
    try:
        matrix = (
            given if options.layout == "wins" and isinstance(votes, list | np.ndarray) else None
        )
        as_read = read([] if votes is None else votes, options, matrix or None)
        ballots, unranked = favourites.settled(as_read, unranked)
    except NoVotes as error:
        if not given:
            raise InputError(
                f"{error} To start from none, give the alternatives with --names."
            ) from None
        ballots, unranked = replace(Ballots.none(), source="the list of names"), "ignore"
    more = [name for name in (*ballots.unanswered, *given) if name not in options.exclude]
    return replace(ballots, names=tuple(dict.fromkeys([*ballots.names, *more]))), unranked


def _uncertainty(within: Floats, draws: int, k: int, objective: int) -> Floats:
    """How unsure it is on which side of each cut that matters an alternative stands."""
    cuts = {1: within[:1], 2: within[k - 1 : k], 3: within[:k]}[objective]
    slight = max(0.001, 20 / draws)  # Below this a probability is mostly the noise of the draws.
    # On simulated voters the square did as well as the cube, and clearly better than lower powers.
    return ((cuts * (1 - cuts)) ** 2).mean(axis=0) + slight**2


def _misses(
    posterior: Posterior, covariance: Floats, pairs: Ints, times: Ints, k: int, objective: int
) -> Ints:
    """Of the simulated futures, those whose pick fails, each as two that it mixed up."""
    estimates = future_estimates(
        posterior.draws[:FUTURES], covariance, pairs, times, posterior.bits
    )
    return shortlists.mix_ups(posterior.orders[:FUTURES], np.argsort(-estimates), k, objective)


def _commonest(misses: Ints, appearances: Ints) -> list[int]:
    """The two behind much of what goes wrong, unless that is only for want of any vote."""
    pairs, counts = np.unique(np.sort(misses), axis=0, return_counts=True)
    pair = pairs[counts.argmax()]
    return (
        pair.tolist()
        if counts.max() >= SHARE_OF_MISSES * len(misses) and appearances[pair].all()
        else []
    )
