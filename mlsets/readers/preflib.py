"""This module reads PrefLib's .soc, .soi, .toc, .toi and .cat files, in both of their formats.

current:  `# KEY: value` lines, then votes such as `13: 1,{4,3},2`.
legacy:   The number of alternatives m, then m lines `id,name`, then `voters,sum,unique`, then
          votes such as `13,1,{4,3},2`.

Both example votes mean that 13 voters ranked alternative 1 first, tied 4 and 3, and put 2 last.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

from mlsets.errors import input_error_with_location, quote
from mlsets.readers.cell_text import clean_cell
from mlsets.readers.incremental_ballot_builder import BallotCollector
from mlsets.voting.votes.ballots import (
    MAX_ALTERNATIVES,
    MAX_TOTAL_BALLOT_LENGTH,
    TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE,
    BallotKind,
    Ballots,
)

VOTE_FILE_TYPES = ("soc", "soi", "toc", "toi", "cat")
GRAPH_FILE_TYPES = ("wmd", "tog", "mjg", "wmg", "pwg")

_UNSIGNED_INTEGER_PATTERN = r"\s*+\d{1,12}+\s*+"
_TIED_GROUP_PATTERN = (
    rf"(?:{_UNSIGNED_INTEGER_PATTERN}|"
    rf"\s*+\{{(?:{_UNSIGNED_INTEGER_PATTERN}(?:,{_UNSIGNED_INTEGER_PATTERN})*+)?[\s,]*+\}}\s*+)"
)
_RANKING_PATTERN = re.compile(
    rf"(?:{_TIED_GROUP_PATTERN}(?:,{_TIED_GROUP_PATTERN})*+)?[\s,]*+", re.ASCII
)

NumberedLines = list[tuple[int, str]]


@dataclass
class _PrefLibHeader:
    """The contents of a PrefLib file's header.

    Attributes:
        data_type: The data type, such as "soc".
        names_by_id: The name of each alternative, by its id.
        declared_counts: The declared numbers of "alternatives" and "voters".
    """

    data_type: str
    names_by_id: dict[int, str] = field(default_factory=dict)
    declared_counts: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def is_preflib(text: str, kind: str) -> bool:
    """Return whether a file is in PrefLib format, judging by its text and its extension, `kind`."""
    head = text[:100_000]
    current = re.search(
        r"^[ \t]*#[ \t]*(NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+)[ \t]*:", head, re.M | re.I
    )
    legacy = re.match(r"\s*\d+[ \t]*\n\s*[01][ \t]*,.*\n\s*[12][ \t]*,", head)
    return (
        kind in VOTE_FILE_TYPES + GRAPH_FILE_TYPES
        or bool(current)
        or (bool(legacy) and kind not in ("csv", "tsv"))
    )


def parse_preflib(text: str, source: str, kind: str) -> Ballots:
    # Avoid str.splitlines(), because it also splits at the character U+0085, which some names
    # contain.
    lines = [(i, line.strip()) for i, line in enumerate(text.split("\n"), 1) if line.strip()]
    _refuse_graph_file(kind, source, 1)
    legacy = not lines[0][1].startswith("#")
    header, last = _PrefLibHeader(kind), lines[-1][0]
    read_header = _parse_legacy_format_header if legacy else _parse_modern_format_header
    votes = read_header(lines, header, source)
    _check_all_alternatives_named(header, votes, source, last)
    if _estimate_sum_of_ballot_lengths(votes, legacy) > MAX_TOTAL_BALLOT_LENGTH:
        raise input_error_with_location(source, None, TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE)

    collector = BallotCollector(source, _preflib_format_name(header.data_type, legacy))
    for key in header.names_by_id:
        collector.declare_alternative(key, None)
    length = longest = 0
    for number, line in votes:
        count, groups = _parse_vote_line(line, "," if legacy else ":", source, number)
        length = _validate_and_add_vote(collector, header, groups, count, number)
        longest = max(longest, length)
    _check_voter_count(header, collector.total_votes, source, last)
    if not text.endswith("\n") and length < longest:
        header.warnings.append(f"Line {last} has no line end, so its vote may be truncated.")
    return _build_ballots_with_unique_names(collector, header)


def _check_all_alternatives_named(
    header: _PrefLibHeader, votes: NumberedLines, source: str, last: int
) -> None:
    m = header.declared_counts.get("alternatives", len(header.names_by_id))
    if len(header.names_by_id) == m > 0:
        return
    problem = f"the header names {len(header.names_by_id)} of {m} alternatives."
    if votes:
        raise input_error_with_location(source, votes[0][0], f"{problem} Fix the header.")
    raise input_error_with_location(source, last, f"{problem} The file is truncated.")


def _estimate_sum_of_ballot_lengths(votes: NumberedLines, legacy: bool) -> int:
    """Estimate the total number of alternatives listed on the vote lines, from their commas.

    Counting is fast, so a file that exceeds the limit is rejected without being parsed.
    """
    cast = [line.rstrip(", ") for _, line in votes if not line.startswith("0")]
    commas = sum(line.count(",") - line.count("{}") for line in cast)
    # A line that lists k alternatives has k - 1 commas between them. In PrefLib's legacy format it
    # has one more comma, after the number of voters that starts the line.
    return commas if legacy else commas + len(cast)


def _preflib_format_name(kind: str, legacy: bool) -> str:
    name = "PrefLib legacy" if legacy else "PrefLib"
    return f"{name} {kind}" if kind in VOTE_FILE_TYPES else name


def _validate_and_add_vote(
    collector: BallotCollector,
    header: _PrefLibHeader,
    groups: list[list[int]],
    count: int,
    line: int,
) -> int:
    """Check one parsed vote against the PrefLib header, and add it to the file's ballots.

    `collector` accumulates those ballots. Return the number of alternatives that the vote lists.
    """
    listed, m = [key for group in groups for key in group], len(header.names_by_id)
    if unknown := [key for key in listed if key not in header.names_by_id]:
        problem = f"the id {unknown[0]} is not among the alternatives in the header."
        raise collector.error_with_location(line, problem)
    collector.add_ballot(groups, count, line)
    if header.data_type in ("soc", "toc") and len(listed) < m:
        problem = f"this vote ranks {len(listed)} of {m}, and a .{header.data_type} vote ranks all."
        raise collector.error_with_location(line, f"{problem} Is the file truncated?")
    return len(listed)


def _check_voter_count(header: _PrefLibHeader, counted: int, source: str, last: int) -> None:
    """Raise InputError if `counted`, the number of votes read, is not the header's voter count."""
    stated = header.declared_counts.get("voters", counted)
    if stated != counted:
        problem = f"the header states {stated} voters, and the lines add up to {counted}."
        cause = "The file is truncated." if counted < stated else "Fix the header."
        raise input_error_with_location(source, last, f"{problem} {cause}")


def _build_ballots_with_unique_names(collector: BallotCollector, header: _PrefLibHeader) -> Ballots:
    """Return the `Ballots` of a parsed PrefLib file, giving each alternative a unique name.

    A duplicate or empty name gets the alternative's id appended, as in `Smith (id 4)`.
    """
    uses = Counter(header.names_by_id.values())
    names = [
        name if name and uses[name] == 1 else f"{name} (id {key})".strip()
        for key, name in header.names_by_id.items()
    ]
    notes = []
    if header.data_type == "cat":
        notes.append("Categories are read best first, and alternatives in one category are tied.")
    if len(uses) < len(names):
        notes.append("Alternatives that share a name are told apart by their id.")
    ballots = collector.to_ballots(names, notes, header.warnings)
    # In a PrefLib .cat file, voters rate alternatives by sorting them into categories. So treat an
    # alternative that a voter omitted as not seen by that voter, rather than as disliked.
    return ballots.with_ballot_kind(BallotKind.RESULTS) if header.data_type == "cat" else ballots


def _refuse_graph_file(kind: str, source: str, line: int) -> None:
    if kind in GRAPH_FILE_TYPES:
        raise input_error_with_location(
            source,
            line,
            f"a .{kind} file contains a graph, not votes. "
            f"mlsets reads .{', .'.join(VOTE_FILE_TYPES)} and tables.",
        )


def _store_voter_or_alternative_count(
    header: _PrefLibHeader, what: str, text: str, source: str, line: int
) -> None:
    if not re.fullmatch(_UNSIGNED_INTEGER_PATTERN, text, re.ASCII):
        raise input_error_with_location(
            source, line, f"the number of {what} is expected here, not {quote(text)}."
        )
    header.declared_counts[what] = int(text)
    if what == "alternatives" and int(text) > MAX_ALTERNATIVES:
        raise input_error_with_location(
            source,
            line,
            f"{int(text):,} alternatives are more than the limit of {MAX_ALTERNATIVES:,}.",
        )


def _store_alternative_name(
    header: _PrefLibHeader, key: str, name: str, source: str, line: int
) -> None:
    if not re.fullmatch(_UNSIGNED_INTEGER_PATTERN, key, re.ASCII):
        raise input_error_with_location(
            source, line, f"an alternative's id is expected here, not {quote(key)}."
        )
    if int(key) in header.names_by_id:
        raise input_error_with_location(
            source, line, f"the id {int(key)} is declared twice. Keep one."
        )
    header.names_by_id[int(key)] = clean_cell(name)


def _parse_modern_format_header(
    lines: NumberedLines, header: _PrefLibHeader, source: str
) -> NumberedLines:
    """Parse the `# KEY: value` lines into `header`, and return the remaining lines: the votes."""
    for number, line in lines:
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            match key.lower().split():
                case ["data", "type"]:
                    header.data_type = value.strip().lower() or header.data_type
                    _refuse_graph_file(header.data_type, source, number)
                case ["number", "alternatives" | "voters" as what]:
                    _store_voter_or_alternative_count(header, what, value, source, number)
                case ["alternative", "name", identity]:
                    _store_alternative_name(header, identity, value, source, number)
    return [(number, line) for number, line in lines if not line.startswith("#")]


def _parse_legacy_format_header(
    lines: NumberedLines, header: _PrefLibHeader, source: str
) -> NumberedLines:
    """Parse a legacy-format header into `header`, and return the remaining lines: the votes."""
    _store_voter_or_alternative_count(header, "alternatives", lines[0][1], source, lines[0][0])
    m = header.declared_counts["alternatives"]
    declared = []
    for number, line in lines[1 : m + 1]:
        key, _, name = line.partition(",")
        declared.append((number, key, name))
    # Some published PrefLib files give a few alternatives wrong, duplicate ids in the header,
    # although their votes use the ids 1 to m. In that case, give the i-th listed name the id i.
    misnumbered = [
        number for i, (number, key, _) in enumerate(declared, 1) if key.strip() != str(i)
    ]
    repeats = len({key.strip() for _, key, _ in declared}) < len(declared)
    by_position = repeats and len(misnumbered) <= m / 4
    if by_position:
        header.warnings.append(
            f"The header repeats an id (see line {misnumbered[0]}), so its names are numbered by "
            "position."
        )
    for i, (number, key, name) in enumerate(declared, 1):
        _store_alternative_name(header, str(i) if by_position else key, name, source, number)
    if len(lines) <= m + 1:
        raise input_error_with_location(
            source, lines[-1][0], "the file is truncated before its votes."
        )
    number, totals = lines[m + 1][0], lines[m + 1][1].rstrip(",").split(",")
    if len(totals) != 3:
        raise input_error_with_location(
            source, number, f"after {m} alternatives a line `voters,sum,unique` should follow."
        )
    _store_voter_or_alternative_count(header, "voters", totals[1], source, number)
    return lines[m + 2 :]


def _parse_vote_line(
    line: str, separator: str, source: str, number: int
) -> tuple[int, list[list[int]]]:
    """Parse a vote line into a count and tied groups: `13: 1,{4,3}` gives 13, [[1], [4, 3]]."""
    count, found, order = line.partition(separator)
    if re.fullmatch(r"-\d+\s*", count):
        raise input_error_with_location(source, number, f"the count {count.strip()} is negative.")
    if not (
        found
        and re.fullmatch(_UNSIGNED_INTEGER_PATTERN, count, re.ASCII)
        and _RANKING_PATTERN.fullmatch(order)
    ):
        raise input_error_with_location(
            source,
            number,
            f"{quote(line)} is not a vote like `13{separator} 1,{{4,3}},2`. Is the file truncated?",
        )
    groups = re.findall(r"\{[^}]*\}|\d+", order)
    return int(count), [
        list(map(int, re.findall(r"\d+", group))) if "{" in group else [int(group)]
        for group in groups
    ]
