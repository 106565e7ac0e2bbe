"""What the words in a table's header say about its columns."""

import re

from mlsets.readers.cells import ordinal

_COUNTS = {
    "#",
    "count",
    "counts",
    "n",
    "votes",
    "voters",
    "weight",
    "frequency",
    "freq",
    "times",
    "n_votes",
    "num_votes",
    "vote_count",
    "number_of_votes",
    "number_of_voters",
}
_BYSTANDERS = re.compile(
    r"(\w+_)?(id|ids|date|time|timestamp|datetime|at|email|e_mail|address|comments?|notes?)"
    r"|(respondent|response|voter|assessor|judge|rater|user|participant|worker|ballot|subject)(_?(id|name|no|number))?"
    r"|name|index|row|no|number|unnamed_\d+|"
)
_VOTER = (
    "voter|respondent|assessor|judge|rater|user|participant|worker|subject|annotator|reviewer"
    "|evaluator|panelist|expert|member|juror"
)
_WINNERS_AND_LOSERS = (
    ("winner", "loser"),
    ("winning", "losing"),
    ("won", "lost"),
    ("win", "loss"),
    ("better", "worse"),
    ("chosen", "rejected"),
    ("top_item", "bottom_item"),
)
_SIDES = (
    ("left", "right"),
    ("home", "away"),
    ("a", "b"),
    ("x", "y"),
    ("1", "2"),
    ("first", "second"),
    ("white", "black"),
    ("home", "visitor"),
    ("host", "guest"),
    ("red", "blue"),
    ("one", "two"),
    ("i", "j"),
    ("fthg", "ftag"),
    ("hg", "ag"),
    ("team", "opponent"),
    ("player", "opponent"),
    ("for", "against"),
)


def key(cell: str) -> str:
    """`Home Team`, `homeTeam` and `home_team` alike."""
    cell = re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z]{2})(?=[0-9])", "_", cell)
    return "_".join(re.findall(r"[^\W_]+|#", cell.lower()))


def count_columns(header: list[str]) -> list[int]:
    keys = list(map(key, header))
    # Among alternatives named by letter, N is one of them.
    return [
        i for i, word in enumerate(keys) if word in _COUNTS and (word != "n" or "m" not in keys)
    ]


def is_bystander(cell: str) -> bool:
    """Is this an id, a time or a remark?"""
    return bool(_BYSTANDERS.fullmatch(key(cell)))


def speaks_of_ratings(text: str) -> bool:
    return has(text, "rate|ratings?|scores?|stars|points|grades?")


def is_voter(cell: str) -> bool:
    return bool(re.fullmatch(rf"({_VOTER})s?(_?(id|name|no|number))?", key(cell)))


def is_numbered_voter(cell: str) -> bool:
    """Such as `Judge 2`."""
    return bool(re.fullmatch(rf"({_VOTER}|v|j|r|p)_?#?_?\d+|({_VOTER})_[a-z]", key(cell)))


def is_item(cell: str) -> bool:
    items = (
        "item|candidate|option|alternative|model|system|entry|method|team|product|proposal|project"
    )
    return bool(re.fullmatch(rf"({items})(_?(id|name))?", key(cell)))


def has(cell: str, words: str) -> bool:
    """Is one of these words, given as alternatives of a pattern, in the cell?"""
    return bool(re.search(f"(^|_)({words})(_|$)", key(cell)))


def _differing_in(header: list[str], words: tuple[tuple[str, str], ...]) -> list[tuple[int, int]]:
    """The pairs of columns whose names differ only in such a pair of words."""
    keys = [f"_{key(cell)}_" for cell in header]
    column = {word: i for i, word in enumerate(keys)}
    return [
        (i, column[twin])
        for one, other in words
        for i, word in enumerate(keys)
        if f"_{one}_" in word and (twin := word.replace(f"_{one}_", f"_{other}_")) in column
    ]


def winner_and_loser(header: list[str]) -> tuple[int, int] | None:
    """Of several such pairs of columns, the plain one, or else the one with names."""
    pairs = _differing_in(header, _WINNERS_AND_LOSERS)
    for ending in ("", "_name", "_team", "_id", "_item", "_model", "_player"):
        for pair in pairs:
            if key(header[pair[0]]) in [word + ending for word, _ in _WINNERS_AND_LOSERS]:
                return pair
    return None


def twins(header: list[str]) -> list[tuple[int, int]]:
    """The pairs of columns that may be about the two sides of a comparison."""
    return _differing_in(header, _SIDES)


def question_and_item(cell: str) -> tuple[str, str]:
    """The parts of a survey's `Question [item]`."""
    match = re.fullmatch(r"([^\[]*)\[(.+)\]", cell, re.S)
    return (match[1].strip(), match[2].strip()) if match else ("", cell)


def place(cell: str) -> int | None:
    """2 for a column like `2nd`, `second choice` or `rank 2`."""
    item = question_and_item(cell)[1]
    match = re.fullmatch(
        r"(?:rank|choice|pref|preference|place|position|pick)(?:_#)?_(\d{1,4})", key(item)
    )
    return int(match[1]) if match else ordinal(item)
