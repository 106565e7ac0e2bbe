"""This module reads PrefLib's .soc, .soi, .toc, .toi and .cat files, in both of their formats.

current:  `# KEY: value` lines, then votes such as `13: 1,{4,3},2`.
legacy:   The number of alternatives m, then m lines `id,name`, then `voters,sum,unique`, then
          votes such as `13,1,{4,3},2`.

Both example votes mean that 13 voters ranked alternative 1 first, tied 4 and 3, and put 2 last.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

from mlsets.errors import at, quote
from mlsets.readers.cells import clean
from mlsets.readers.collector import Collector
from mlsets.voting.votes.ballots import (
    MAX_ALTERNATIVES,
    MAX_ENTRIES,
    TOO_MANY_ENTRIES,
    Ballots,
    Kind,
)

KINDS = ("soc", "soi", "toc", "toi", "cat")
GRAPHS = ("wmd", "tog", "mjg", "wmg", "pwg")

_ID = r"\s*+\d{1,12}+\s*+"
_GROUP = rf"(?:{_ID}|\s*+\{{(?:{_ID}(?:,{_ID})*+)?[\s,]*+\}}\s*+)"
_ORDER = re.compile(rf"(?:{_GROUP}(?:,{_GROUP})*+)?[\s,]*+", re.ASCII)

Lines = list[tuple[int, str]]


@dataclass
class _Declarations:
    """The contents of a PrefLib file's header.

    Attributes:
        kind: The data type, such as "soc".
        names: The name of each alternative, by its id.
        stated: The declared numbers of "alternatives" and "voters".
    """

    kind: str
    names: dict[int, str] = field(default_factory=dict)
    stated: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def recognises(text: str, kind: str) -> bool:
    """Return whether a file is in PrefLib format, judging by its text and its extension, `kind`."""
    head = text[:100_000]
    current = re.search(
        r"^[ \t]*#[ \t]*(NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+)[ \t]*:", head, re.M | re.I
    )
    legacy = re.match(r"\s*\d+[ \t]*\n\s*[01][ \t]*,.*\n\s*[12][ \t]*,", head)
    return kind in KINDS + GRAPHS or bool(current) or (bool(legacy) and kind not in ("csv", "tsv"))


def read(text: str, source: str, kind: str) -> Ballots:
    # Avoid str.splitlines(), because it also splits at the character U+0085, which some names
    # contain.
    lines = [(i, line.strip()) for i, line in enumerate(text.split("\n"), 1) if line.strip()]
    _refuse_graph(kind, source, 1)
    legacy = not lines[0][1].startswith("#")
    header, last = _Declarations(kind), lines[-1][0]
    read_header = _legacy_header if legacy else _current_header
    votes = read_header(lines, header, source)
    _check_all_named(header, votes, source, last)
    if _most_entries(votes, legacy) > MAX_ENTRIES:
        raise at(source, None, TOO_MANY_ENTRIES)

    collector = Collector(source, _layout_name(header.kind, legacy))
    for key in header.names:
        collector.declare(key, None)
    length = longest = 0
    for number, line in votes:
        count, groups = _vote(line, "," if legacy else ":", source, number)
        length = _collect_vote(collector, header, groups, count, number)
        longest = max(longest, length)
    _check_voters(header, collector.votes, source, last)
    if not text.endswith("\n") and length < longest:
        header.warnings.append(f"Line {last} has no line end, so its vote may be truncated.")
    return _finished(collector, header)


def _check_all_named(header: _Declarations, votes: Lines, source: str, last: int) -> None:
    m = header.stated.get("alternatives", len(header.names))
    if len(header.names) == m > 0:
        return
    problem = f"the header names {len(header.names)} of {m} alternatives."
    if votes:
        raise at(source, votes[0][0], f"{problem} Mend the header.")
    raise at(source, last, f"{problem} The file is truncated.")


def _most_entries(votes: Lines, legacy: bool) -> int:
    """Estimate the total number of alternatives listed on the vote lines, from their commas.

    Counting is fast, so a file that exceeds the limit is rejected without being parsed.
    """
    cast = [line.rstrip(", ") for _, line in votes if not line.startswith("0")]
    commas = sum(line.count(",") - line.count("{}") for line in cast)
    # A vote of k alternatives has k - 1 commas. The legacy format has one more, after the count.
    return commas if legacy else commas + len(cast)


def _layout_name(kind: str, legacy: bool) -> str:
    name = "PrefLib legacy" if legacy else "PrefLib"
    return f"{name} {kind}" if kind in KINDS else name


def _collect_vote(
    collector: Collector, header: _Declarations, groups: list[list[int]], count: int, line: int
) -> int:
    """Validate one vote line, add it to `collector`, and return how many alternatives it lists."""
    listed, m = [key for group in groups for key in group], len(header.names)
    if unknown := [key for key in listed if key not in header.names]:
        problem = f"the id {unknown[0]} is not among the alternatives in the header."
        raise collector.error(line, problem)
    collector.add(groups, count, line)
    if header.kind in ("soc", "toc") and len(listed) < m:
        problem = f"this vote ranks {len(listed)} of {m}, and a .{header.kind} vote ranks all."
        raise collector.error(line, f"{problem} Is the file truncated?")
    return len(listed)


def _check_voters(header: _Declarations, counted: int, source: str, last: int) -> None:
    """Raise InputError if the votes do not add up to the number of voters in the header."""
    stated = header.stated.get("voters", counted)
    if stated != counted:
        problem = f"the header states {stated} voters, and the lines add up to {counted}."
        cause = "The file is truncated." if counted < stated else "Mend the header."
        raise at(source, last, f"{problem} {cause}")


def _finished(collector: Collector, header: _Declarations) -> Ballots:
    """Return the collected ballots, appending the PrefLib id to any duplicate or empty name."""
    uses = Counter(header.names.values())
    names = [
        name if name and uses[name] == 1 else f"{name} (id {key})".strip()
        for key, name in header.names.items()
    ]
    notes = []
    if header.kind == "cat":
        notes.append("Categories count as best first, and as ties within.")
    if len(uses) < len(names):
        notes.append("Alternatives that share a name are told apart by their id.")
    ballots = collector.finish(names, notes, header.warnings)
    # The categories of a .cat file are ratings, so an omitted alternative was unseen, not disliked.
    return ballots.of_kind(Kind.RESULTS) if header.kind == "cat" else ballots


def _refuse_graph(kind: str, source: str, line: int) -> None:
    if kind in GRAPHS:
        raise at(
            source,
            line,
            f"a .{kind} file holds a graph, not votes. "
            f"mlsets reads .{', .'.join(KINDS)} and tables.",
        )


def _declare_number(header: _Declarations, what: str, text: str, source: str, line: int) -> None:
    if not re.fullmatch(_ID, text, re.ASCII):
        raise at(source, line, f"the number of {what} should stand here, not {quote(text)}.")
    header.stated[what] = int(text)
    if what == "alternatives" and int(text) > MAX_ALTERNATIVES:
        raise at(
            source,
            line,
            f"{int(text):,} alternatives are more than the limit of {MAX_ALTERNATIVES:,}.",
        )


def _declare_name(header: _Declarations, key: str, name: str, source: str, line: int) -> None:
    if not re.fullmatch(_ID, key, re.ASCII):
        raise at(source, line, f"an alternative's id should stand here, not {quote(key)}.")
    if int(key) in header.names:
        raise at(source, line, f"the id {int(key)} is declared twice. Keep one.")
    header.names[int(key)] = clean(name)


def _current_header(lines: Lines, header: _Declarations, source: str) -> Lines:
    """Parse the `# KEY: value` lines into `header`, and return the remaining lines: the votes."""
    for number, line in lines:
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            match key.lower().split():
                case ["data", "type"]:
                    header.kind = value.strip().lower() or header.kind
                    _refuse_graph(header.kind, source, number)
                case ["number", "alternatives" | "voters" as what]:
                    _declare_number(header, what, value, source, number)
                case ["alternative", "name", identity]:
                    _declare_name(header, identity, value, source, number)
    return [(number, line) for number, line in lines if not line.startswith("#")]


def _legacy_header(lines: Lines, header: _Declarations, source: str) -> Lines:
    """Parse a legacy-format header into `header`, and return the remaining lines: the votes."""
    _declare_number(header, "alternatives", lines[0][1], source, lines[0][0])
    m = header.stated["alternatives"]
    declared = []
    for number, line in lines[1 : m + 1]:
        key, _, name = line.partition(",")
        declared.append((number, key, name))
    # Some published PrefLib files give a few alternatives wrong, duplicate ids in the header,
    # although their votes use the ids 1 to m. Number the names by position in that case.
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
        _declare_name(header, str(i) if by_position else key, name, source, number)
    if len(lines) <= m + 1:
        raise at(source, lines[-1][0], "the file is truncated before its votes.")
    number, totals = lines[m + 1][0], lines[m + 1][1].rstrip(",").split(",")
    if len(totals) != 3:
        raise at(
            source, number, f"after {m} alternatives a line `voters,sum,unique` should follow."
        )
    _declare_number(header, "voters", totals[1], source, number)
    return lines[m + 2 :]


def _vote(line: str, separator: str, source: str, number: int) -> tuple[int, list[list[int]]]:
    """Parse a vote line into a count and tied groups: `13: 1,{4,3}` gives 13, [[1], [4, 3]]."""
    count, found, order = line.partition(separator)
    if re.fullmatch(r"-\d+\s*", count):
        raise at(source, number, f"the count {count.strip()} is negative.")
    if not (found and re.fullmatch(_ID, count, re.ASCII) and _ORDER.fullmatch(order)):
        raise at(
            source,
            number,
            f"{quote(line)} is not a vote like `13{separator} 1,{{4,3}},2`. Is the file truncated?",
        )
    groups = re.findall(r"\{[^}]*\}|\d+", order)
    return int(count), [
        list(map(int, re.findall(r"\d+", group))) if "{" in group else [int(group)]
        for group in groups
    ]
