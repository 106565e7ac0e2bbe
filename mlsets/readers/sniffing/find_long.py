"""This module detects the long layouts, which have a row for each voter and alternative.

A typical header is `voter,item,rank`. The item column names the alternative.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations

from mlsets.readers import words
from mlsets.readers.cells import is_marker, number
from mlsets.readers.sniffing import evidence
from mlsets.readers.sniffing.find_sides import sides_in
from mlsets.readers.sniffing.sample import Column, Guess, Sample, rows_of

_RANK = "rank|ranking|position|pos|place|placing|preference|order"
_VOTE = "ballot|response|submission|session|race|round|heat|event|dataset|task|benchmark|query"
# Title words that weakly suggest a voter or an item column. They help to select which readings to
# suggest, but never make a reading unambiguous.
_MAYBE_VOTER = f"{words.VOTERS}|from|track|circuit|seg|segment|question|prompt|seed|fold|q|week"
_MAYBE_ITEM = f"{words.ITEMS}|to|driver|player|athlete|classifier|algorithm|doc|movie|choice"
_MEASURES = f"{words.RATINGS}|{words.COSTS}|accuracy|acc|auc|f_1|value"
MOST_COLUMNS, MOST_VALUES = 30, 3


@dataclass(frozen=True)
class Triple:
    """A possible assignment of roles to the columns of a long table, such as `voter,item,rank`.

    Attributes:
        voters: The columns that together identify one vote.
        item: The column that names the alternative.
        value: The column with the alternative's rank, rating or cost.
    """

    voters: tuple[Column, ...]
    item: Column
    value: Column

    @property
    def voter(self) -> Column:
        return self.voters[0]

    def votes(self) -> list[list[str]] | None:
        """Return the value cells grouped by vote, or None if a vote lists an alternative twice.

        If the value column has a title such as `rank`, up to one row in 20 may be such a repeat.
        """
        votes: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
        repeats = 0
        allowed = len(self.item.cells) // 20 if self.value.has(_RANK) else 0
        rows = zip(rows_of(self.voters), self.item.cells, self.value.cells, strict=True)
        for voter, item, value in rows:
            if item not in votes[voter]:
                votes[voter][item] = value
            elif not is_marker(item):
                repeats += 1
            if repeats > allowed:
                return None
        return [list(vote.values()) for vote in votes.values()]

    def has_ranks(self) -> bool:
        votes = self.votes() or [[]]
        return evidence.are_ranks(votes, max(map(len, votes)))


def guesses(sample: Sample) -> list[Guess]:
    """Return the guesses that read the table as a long table, such as `voter,item,rank`."""
    layout, voter = sample.given.layout, sample.table.column("voter", sample.given.voter)
    if layout and sample.chosen:
        own = [sample.columns[voter]] if voter is not None and len(sample.chosen) == 2 else []
        return [sample.guess(layout, own + sample.chosen)]
    if len(sample.numeric) > 2 and not layout and sample.are_ranks(sample.numeric):
        # If the numbers in each row form a ranking, this is a wide table of ranks, even if its
        # alternatives have names such as Product and Place.
        return []
    found = _triples(sample, _MAYBE_VOTER) or _triples(sample, f"{_MAYBE_VOTER}|{_MAYBE_ITEM}")
    found = found or _with_several_voters(sample)
    found = _preferring(found, lambda t: t.voter.index == voter)
    found = _preferring(found, lambda t: _tells_votes_apart(t.voter) or t.voter.index == voter)
    found = _preferring(found, lambda t: words.is_item(t.item.title))
    if len(found) == 1 and (sure_layout := _plain_layout(sample, found[0])):
        return [sample.guess(sure_layout, [found[0].voter, found[0].item, found[0].value])]

    doubt = "this may be a long table, with a row for each voter and item."
    suggestions = []
    for triple in _worth_offering(sample, found):
        layouts = [layout] if layout else _long_layouts(triple)
        columns = [*triple.voters, triple.item, triple.value]
        suggestions += [sample.guess(each, columns, doubt) for each in layouts]
    return suggestions


def _preferring(triples: list[Triple], test: Callable[[Triple], bool]) -> list[Triple]:
    """Return the column assignments that pass `test`, or all of them if none passes."""
    return list(filter(test, triples)) or triples


def _tells_votes_apart(column: Column) -> bool:
    """Return whether a column's title, such as `voter`, `race` or `id`, identifies a vote."""
    return words.is_voter(column.title) or column.has(_VOTE) or words.key(column.title) == "id"


def _plain_layout(sample: Sample, triple: Triple) -> str | None:
    """Return the layout, such as "long_ranks", if titles or flags make it unambiguous, or None."""
    is_stated = sample.given.voter is not None
    titled = _tells_votes_apart(triple.voter) or words.is_item(triple.item.title) or is_stated
    if not titled or len(triple.voters) > 1:
        return None
    if sample.given.layout:
        return sample.given.layout
    if triple.value.has(_RANK):
        return "long_ranks"
    by_people = words.is_voter(triple.voter.title)
    return "long_ratings" if by_people and triple.value.has(words.RATINGS) else None


def _long_layouts(triple: Triple) -> list[str]:
    """Return the long layouts that suit the value column's title and numbers, likeliest first."""
    if triple.value.has(_RANK):
        return ["long_ranks"]
    if triple.has_ranks() and not triple.value.has(_MEASURES):
        return ["long_ranks", "long_ratings"]
    if triple.value.has(words.COSTS):
        return ["long_costs", "long_ratings"]
    if triple.value.has("points|stars|accuracy"):
        return ["long_ratings"]
    return ["long_ratings", "long_costs"]


def _keys_and_values(
    sample: Sample, hints: str = _MAYBE_VOTER
) -> tuple[list[Column], list[Column]]:
    """Return the columns that may identify a voter or an item, and those that may have the values.

    A numeric column counts as identifying only if a flag names it, or if its title has a word such
    as `id` or `voter`, or a word in `hints`.
    """
    columns = sample.chosen or sample.columns[:MOST_COLUMNS]
    titled = [
        column for column in columns if _tells_votes_apart(column) or words.is_item(column.title)
    ]
    ids = [c for c in columns if c in titled or c.has("id") or c.index in sample.taken]
    values = [c for c in columns if c.has_numbers and c not in ids and number(c.title) is None]
    values = [c for c in values if c in sample.candidates or words.key(c.title) == "time"]

    one_vote = len(titled) == 2 and len(set(titled[0].cells)) == 1
    keys = [
        column
        for column in columns
        if 1 < len(set(column.cells)) < len(column.cells) or (one_vote and column in titled)
    ]
    keys = [c for c in keys if not c.has_bare_numbers or c in ids or c.has(hints)]
    keys = [column for column in keys if all(column.cells[:-1])]
    ranks = [column for column in values if column.has(_RANK)]
    varying = [column for column in values if len(column.values) > 1]
    return keys, ranks or varying or values


def _triples(sample: Sample, hints: str) -> list[Triple]:
    """Return every plausible choice of a voter column, an item column and a value column."""
    keys, values = _keys_and_values(sample, hints)
    if len(values) > MOST_VALUES:
        values = [column for column in values if column.has(_MEASURES)]
    sides = sample.pairs_of(
        words.twins(sample.titles) + words.about_winner_and_loser(sample.titles)
    )
    found = []
    for voter, item in permutations(keys, 2):
        # Two columns that share names are usually the sides of a comparison, not voter and item.
        # The exception is peer review, shown by a title such as `reviewer` or `from`.
        apart = voter.has_bare_numbers or voter.values.isdisjoint(item.values)
        if (voter, item) in sides or (item, voter) in sides:
            continue
        if apart or words.is_voter(voter.title) or voter.has("from"):
            found += [Triple((voter,), item, v) for v in values if v not in (voter, item)]
    if sample.chosen:
        found = [t for t in found if [t.voter, t.item, t.value] == sample.chosen]
    return [triple for triple in found if len(values) <= MOST_VALUES and triple.votes()]


def _with_several_voters(sample: Sample) -> list[Triple]:
    """Return the column assignments in which several columns together identify one vote.

    An example is `dataset,seed,model,accuracy`, where each pair of data set and seed is a vote.
    """
    keys, values = _keys_and_values(sample)
    items = [column for column in keys if column.has(_MAYBE_ITEM)]
    voters = tuple(column for column in keys if column not in items)
    values = [column for column in values if column not in keys]
    if len(items) != 1 or len(voters) < 2 or len(values) > MOST_VALUES:
        return []
    titled = all(_tells_votes_apart(column) or column.has(_MAYBE_VOTER) for column in voters)
    found = [Triple(voters, items[0], value) for value in values]
    return [triple for triple in found if triple.has_ranks() or (titled and triple.votes())]


def _worth_offering(sample: Sample, found: list[Triple]) -> list[Triple]:
    """Return the voter, item and value column assignments that are worth suggesting."""
    found = [triple for triple in found if not triple.value.counts_the_rows]
    # Do not misread comparisons as a long table: the reading must use both sides, if the table has
    # any, and its value column must not be a result such as `winner`.
    if found and not sample.given.layout:
        if sides := sides_in(sample):
            found = [t for t in found if (t.voter, t.item) in sides or (t.item, t.voter) in sides]
        found = [t for t in found if t.value.has(_RANK) or not t.value.has(words.VERDICTS)]
    found = _preferring(found, Triple.has_ranks)
    found = _preferring(found, lambda t: t.voter.has(_MAYBE_VOTER))
    found = _preferring(found, lambda t: t.item.has(_MAYBE_ITEM))
    found = _preferring(found, lambda t: t.value.has(_MEASURES))
    found = _preferring(found, lambda t: not t.item.has("id") and not t.item.has_bare_numbers)
    found = _preferring(found, lambda t: not t.voter.has("id"))
    # If several columns are numeric, they are more likely the alternatives of a wide table. A long
    # reading then needs a supporting title, such as `score` or `item`.
    alone = sum(column.has_numbers and len(column.values) > 1 for column in sample.numeric) == 1
    return [t for t in found if _is_dense(t) and (alone or _is_titled(t) or sample.given.layout)]


def _is_titled(triple: Triple) -> bool:
    return triple.value.has(f"{_RANK}|{_MEASURES}") or triple.item.has(_MAYBE_ITEM)


def _is_dense(triple: Triple) -> bool:
    """Return whether a long table averages at least 1.3 rows per vote and per alternative."""
    votes = triple.votes() or []
    rows = len(triple.item.cells)
    return rows >= 1.3 * max(len(votes), len(triple.item.values))
