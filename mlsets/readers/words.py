"""What the words in a header say about its columns. Only guessing may ask."""

import re
from collections.abc import Sequence
from functools import lru_cache

from mlsets.readers.cells import ordinal

# Each is a pattern for `has`.
VOTERS = (
    "voter|respondent|assessor|judge|rater|user|participant|worker|subject|annotator|reviewer"
    "|evaluator|panelist|expert|member|juror"
)
ITEMS = "item|candidate|option|alternative|model|system|entry|method|team|product|proposal|project"
RATINGS = "rate|ratings?|scores?|stars|points|grades?"
COSTS = "time|runtime|seconds|secs?|ms|latency|errors?|loss|costs?|rmse|mse|mae|wer"
RACES = "race|heat|regatta|stage|track|circuit|gp|prix|event|round|game|match|meet"
NON_FINISHERS = "dnf|dns|dnq|dnc|dsq|dq|nc|ret"
VERDICTS = (
    "winner|won|wins?|result|outcome|verdict|preference|preferred|selected|selection|chosen|choice"
    "|pick|picked|better|judge?ment|decision"
)
# Titles that can only be a verdict's, the surest first.
SURE_VERDICTS = (
    *("winner", "win", "won", "preferred", "chosen"),
    *("choice", "result", "outcome", "vote"),
)

_COUNTS = re.compile(
    r"#|counts?|n|votes|voters|weight|frequency|freq|times"
    r"|n_votes|num_votes|vote_count|number_of_votes|number_of_voters"
)
_BYSTANDERS = re.compile(
    r"(\w+_)?(id|ids|date|time|timestamp|datetime|at|email|e_mail|address|comments?|notes?)"
    r"|(respondent|response|voter|assessor|judge|rater|user|participant|worker|ballot|subject)"
    r"(_?(id|name|no|number))?"
    r"|name|index|row|row_?names|no|number|unnamed_\d+|"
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
_LESS_USUAL_WINNERS = (
    ("chosen", "not_chosen"),
    ("chosen", "unchosen"),
    ("selected", "not_selected"),
    ("preferred", "not_preferred"),
    ("w", "l"),
    ("wteam", "lteam"),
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


@lru_cache(maxsize=1 << 14)
def key(title: str) -> str:
    """`Home Team`, `homeTeam` and `home_team` alike."""
    breaks = r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z]{2})(?=[0-9])|(?<=^[A-Z])(?=[A-Z][a-z]{2})"
    return "_".join(re.findall(r"[^\W_]+|#", re.sub(breaks, "_", title).lower()))


def has(title: str, words: str) -> bool:
    """Is one of these words, given as alternatives of a pattern, in the title?"""
    return bool(re.search(f"(^|_)({words})(_|$)", key(title)))


def count_columns(titles: Sequence[str]) -> list[int]:
    keys = list(map(key, titles))
    found = [i for i, word in enumerate(keys) if _COUNTS.fullmatch(word)]
    # Among alternatives named by letter, N is one of them.
    return [i for i in found if keys[i] != "n" or "m" not in keys]


def is_bystander(title: str) -> bool:
    """Is this an id, a time or a remark?"""
    return bool(_BYSTANDERS.fullmatch(key(title)))


def is_voter(title: str) -> bool:
    return bool(re.fullmatch(rf"({VOTERS})s?(_?(id|name|no|number))?", key(title)))


def is_numbered_voter(title: str) -> bool:
    """Such as `Judge 2`."""
    return bool(re.fullmatch(rf"({VOTERS}|v|j|r|p)_?#?_?\d+|({VOTERS})_[a-z]", key(title)))


def is_item(title: str) -> bool:
    return bool(re.fullmatch(rf"({ITEMS})(_?(id|name))?", key(title)))


def is_tie_flag(title: str) -> bool:
    return bool(re.fullmatch("(winner_)?(is_)?(tie|draw)s?", key(title)))


def twins(
    titles: Sequence[str], sides: Sequence[tuple[str, str]] = _SIDES
) -> list[tuple[int, int]]:
    """The pairs of columns whose names differ only in the words for two sides of a comparison."""
    keys = [f"_{key(title)}_" for title in titles]
    column = {word: i for i, word in enumerate(keys)}
    pairs = []
    for one, other in sides:
        for i, word in enumerate(keys):
            twin = word.replace(f"_{one}_", f"_{other}_")
            if twin != word and twin in column:
                pairs.append((i, column[twin]))
    return pairs


def winner_and_loser(titles: Sequence[str]) -> tuple[int, int] | None:
    """Of several such pairs of columns, the plain one, or else the one with names."""
    pairs = twins(titles, _WINNERS_AND_LOSERS)
    for ending in ("", "_name", "_team", "_id", "_item", "_model", "_player"):
        for pair in pairs:
            if key(titles[pair[0]]) in [word + ending for word, _ in _WINNERS_AND_LOSERS]:
                return pair
    return None


def about_winner_and_loser(titles: Sequence[str]) -> list[tuple[int, int]]:
    """All the pairs of columns that say something of the two, be it their names or their age."""
    return twins(titles, _WINNERS_AND_LOSERS + _LESS_USUAL_WINNERS)


def series(title: str) -> tuple[str, str] | None:
    """For a name such as `system 2 rank` or `option_b`: what its series shares, and its mark."""
    name = key(title)
    mark = re.search(r"\d+|(?<=_)[a-z]$", name)
    return (f"{name[: mark.start()]}*{name[mark.end() :]}", mark[0]) if mark else None


def question_and_item(title: str) -> tuple[str, str]:
    """The parts of a survey's `Question [item]`."""
    match = re.fullmatch(r"([^\[]*)\[(.+)\]", title, re.S)
    return (match[1].strip(), match[2].strip()) if match else ("", title)


def place(title: str) -> int | None:
    """2 for a column like `2nd`, `second choice` or `rank 2`."""
    item = question_and_item(title)[1]
    match = re.fullmatch(
        r"(?:rank|ranking|choice|pref|preference|place|position|pick)(?:_#)?_(\d{1,4})", key(item)
    )
    return int(match[1]) if match else ordinal(item)
