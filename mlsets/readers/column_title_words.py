"""This module recognises the words in column titles, such as `voter`, `winner` or `1st choice`.

The `sniffing` package uses these words to guess each column's role. The parsers in the `layouts`
package, which never guess, must not depend on them.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from mlsets.readers.cell_text import parse_ordinal

# Each constant below is a regular expression of words separated by `|`, which `contains_word`
# searches for in a column title.
VOTER_WORDS = (
    "voter|respondent|assessor|judge|rater|user|participant|worker|subject|annotator|reviewer"
    "|evaluator|panelist|expert|member|juror"
)
SYNONYMS_FOR_ALTERNATIVE = (
    "item|candidate|option|alternative|model|system|entry|method|team|product|proposal|project"
)
RATING_WORDS = "rate|ratings?|scores?|stars|points|grades?"
LOWER_IS_BETTER_WORDS = "time|runtime|seconds|secs?|ms|latency|errors?|loss|costs?|rmse|mse|mae|wer"
SPORTING_EVENT_WORDS = "race|heat|regatta|stage|track|circuit|gp|prix|event|round|game|match|meet"
DID_NOT_FINISH_WORDS = "dnf|dns|dnq|dnc|dsq|dq|nc|ret"
COMPARISON_RESULT_WORDS = (
    "winner|won|wins?|result|outcome|verdict|preference|preferred|selected|selection|chosen|choice"
    "|pick|picked|better|judge?ment|decision"
)
# Column titles that clearly mean the result of a comparison, from the most to the least reliable.
UNAMBIGUOUS_WINNER_COLUMN_TITLES = (
    *("winner", "win", "won", "preferred", "chosen"),
    *("choice", "result", "outcome", "vote"),
)

_VOTE_COUNT_TITLE_PATTERN = re.compile(
    r"#|counts?|n|votes|voters|weight|frequency|freq|times"
    r"|n_votes|num_votes|vote_count|number_of_votes|number_of_voters"
)
_METADATA_TITLE_PATTERN = re.compile(
    r"(\w+_)?(id|ids|date|time|timestamp|datetime|at|email|e_mail|address|comments?|notes?)"
    r"|(respondent|response|voter|assessor|judge|rater|user|participant|worker|ballot|subject)"
    r"(_?(id|name|no|number))?"
    r"|name|index|row|row_?names|no|number|unnamed_\d+|"
)
_WINNER_LOSER_WORD_PAIRS = (
    ("winner", "loser"),
    ("winning", "losing"),
    ("won", "lost"),
    ("win", "loss"),
    ("better", "worse"),
    ("chosen", "rejected"),
    ("top_item", "bottom_item"),
)
_RARE_WINNER_LOSER_WORD_PAIRS = (
    ("chosen", "not_chosen"),
    ("chosen", "unchosen"),
    ("selected", "not_selected"),
    ("preferred", "not_preferred"),
    ("w", "l"),
    ("wteam", "lteam"),
)
_OPPONENT_WORD_PAIRS = (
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
def to_snake_case(title: str) -> str:
    """Return a title in snake case, so that `Home Team` and `homeTeam` both become `home_team`."""
    breaks = r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z]{2})(?=[0-9])|(?<=^[A-Z])(?=[A-Z][a-z]{2})"
    return "_".join(re.findall(r"[^\W_]+|#", re.sub(breaks, "_", title).lower()))


def contains_word(title: str, words: str) -> bool:
    """Return whether a title contains a whole word that matches `words`, such as `rank|place`."""
    return bool(re.search(f"(^|_)({words})(_|$)", to_snake_case(title)))


def find_vote_count_columns(titles: Sequence[str]) -> list[int]:
    """Return the indices of titles that suggest a count of votes, such as `count`, `n` or `#`."""
    keys = list(map(to_snake_case, titles))
    found = [i for i, word in enumerate(keys) if _VOTE_COUNT_TITLE_PATTERN.fullmatch(word)]
    # A column titled N usually contains vote counts. But if another column is titled M, both are
    # probably alternatives named by letters.
    return [i for i in found if keys[i] != "n" or "m" not in keys]


def is_metadata_title(title: str) -> bool:
    """Return whether a title is empty or names metadata, such as `id`, `date` or `comments`."""
    return bool(_METADATA_TITLE_PATTERN.fullmatch(to_snake_case(title)))


def is_voter_id_column_title(title: str) -> bool:
    return bool(re.fullmatch(rf"({VOTER_WORDS})s?(_?(id|name|no|number))?", to_snake_case(title)))


def is_title_of_single_voter(title: str) -> bool:
    """Return whether a column title is one voter's name, such as `Judge 2`, `v7` or `rater_b`."""
    return bool(
        re.fullmatch(
            rf"({VOTER_WORDS}|v|j|r|p)_?#?_?\d+|({VOTER_WORDS})_[a-z]", to_snake_case(title)
        )
    )


def is_title_of_alternatives_column(title: str) -> bool:
    """Return whether a title suggests a column of alternatives, such as `model` or `item_id`."""
    return bool(re.fullmatch(rf"({SYNONYMS_FOR_ALTERNATIVE})(_?(id|name))?", to_snake_case(title)))


def is_tie_column_title(title: str) -> bool:
    return bool(re.fullmatch("(winner_)?(is_)?(tie|draw)s?", to_snake_case(title)))


def find_opposing_title_pairs(
    titles: Sequence[str], sides: Sequence[tuple[str, str]] = _OPPONENT_WORD_PAIRS
) -> list[tuple[int, int]]:
    """Return index pairs of titles that differ only in opposite words: `home_goals`, `away_goals`.

    `sides` lists the pairs of opposite words to look for, such as ("left", "right").
    """
    keys = [f"_{to_snake_case(title)}_" for title in titles]
    column = {word: i for i, word in enumerate(keys)}
    pairs = []
    for one, other in sides:
        for i, word in enumerate(keys):
            counterpart = word.replace(f"_{one}_", f"_{other}_")
            if counterpart != word and counterpart in column:
                pairs.append((i, column[counterpart]))
    return pairs


def find_winner_and_loser_titles(titles: Sequence[str]) -> tuple[int, int] | None:
    """Return the indices of the columns that name the winner and the loser, or None.

    Bare titles such as `winner,loser` are preferred to titles such as `winner_name,loser_name`.
    """
    pairs = find_opposing_title_pairs(titles, _WINNER_LOSER_WORD_PAIRS)
    for ending in ("", "_name", "_team", "_id", "_item", "_model", "_player"):
        for pair in pairs:
            if to_snake_case(titles[pair[0]]) in [
                word + ending for word, _ in _WINNER_LOSER_WORD_PAIRS
            ]:
                return pair
    return None


def all_winner_loser_title_pairs(titles: Sequence[str]) -> list[tuple[int, int]]:
    """Return every (winner column, loser column) pair of indices, judging by the column titles.

    Two titles form a pair if they differ only in words such as `winner` and `loser`, or `won` and
    `lost`. The columns need not contain names: `winner_age` and `loser_age` are a pair too.
    """
    return find_opposing_title_pairs(
        titles, _WINNER_LOSER_WORD_PAIRS + _RARE_WINNER_LOSER_WORD_PAIRS
    )


def split_numbered_title(title: str) -> tuple[str, str] | None:
    """Return (a column title with its number replaced by `*`, that number), or None if it has none.

    `system 2 rank` gives ("system_*_rank", "2"). A final single letter also counts as a number:
    `option_b` gives ("option_*", "b").
    """
    name = to_snake_case(title)
    mark = re.search(r"\d+|(?<=_)[a-z]$", name)
    return (f"{name[: mark.start()]}*{name[mark.end() :]}", mark[0]) if mark else None


def split_question_and_bracketed_item(title: str) -> tuple[str, str]:
    """Split a survey title `Question [item]` into its two parts. Other titles give ("", title)."""
    match = re.fullmatch(r"([^\[]*)\[(.+)\]", title, re.S)
    return (match[1].strip(), match[2].strip()) if match else ("", title)


def parse_ballot_rank_from_title(title: str) -> int | None:
    """Return the ballot position in a title, such as 2 for `2nd choice` or `rank 2`, or None."""
    item = split_question_and_bracketed_item(title)[1]
    match = re.fullmatch(
        r"(?:rank|ranking|choice|pref|preference|place|position|pick)(?:_#)?_(\d{1,4})",
        to_snake_case(item),
    )
    return int(match[1]) if match else parse_ordinal(item)
