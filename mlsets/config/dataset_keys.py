"""The keys of `model: dataset`: a file of real votes, and its true order."""

import hashlib
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mlsets.catalog import LAYOUTS
from mlsets.config import sweeps
from mlsets.config.experiment import READING_KEYS
from mlsets.config.fields import Field
from mlsets.errors import InputError, Unclear, at, printable, quote, suggest
from mlsets.files import read_text
from mlsets.readers import read
from mlsets.readers.cells import clean, number
from mlsets.readers.grid import MAX_BYTES
from mlsets.readers.reading import FLAGS, REPEATED, Reading
from mlsets.text import delimited, values
from mlsets.text.values import Value
from mlsets.voting.point import Dataset
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.unranked import UNRANKED, require_a_comparison, treating_unranked

KEYS = ("votes", "truth", *READING_KEYS)
FLAGS_ARE_KEYS = "In a config, a flag is a key: `layout: ranks`, `transpose: true`."


def resolve(
    fields: dict[str, Field], folder: Path
) -> tuple[Dataset, dict[str, Any], dict[str, Any]]:
    """The votes, the keys that repeat their reading, and the m and p that follow from them.

    A p that is given stays. Paths start at `folder`.
    """
    votes = sweeps.single(fields["votes"])
    path = folder / Path(votes.text).expanduser()
    reading = {key: _reading_value(key, fields[key]) for key in READING_KEYS if key in fields}
    ballots = _ballots_in(path, reading, votes)
    m = len(ballots.names)
    if m < 2:
        raise votes.error(f"{path} has one alternative, which leaves nothing to measure.")
    if "m" in fields and values.as_decimal(sweeps.single(fields["m"]), "10") != m:
        raise fields["m"].key.error(f"{path} has {m} alternatives. Delete m.")
    truth = _truth(fields["truth"], ballots.names, folder)
    true_order = np.array([ballots.names.index(name) for name in truth])
    data = Dataset(printable(path.name), ballots, true_order, _digest(ballots))
    implied = {"m": (m,)} if "p" in fields else {"m": (m,), "p": (_likeliest_p(ballots),)}
    return data, {"votes": str(path), "truth": truth, **reading}, implied


def _ballots_in(path: Path, reading: dict[str, Any], votes: Value) -> Ballots:
    """A fault in the file is reported at the line of `votes`."""
    flags = {key: value for key, value in reading.items() if key in FLAGS}
    try:
        ballots = read(path.absolute(), Reading.given(**flags))
        ballots = treating_unranked(ballots, reading.get("unranked", "ignore"))
        require_a_comparison(ballots)
        return ballots
    except Unclear as error:
        raise votes.error(f"{error}\n{FLAGS_ARE_KEYS}") from None
    except InputError as error:
        raise votes.error(str(error)) from None


def _digest(ballots: Ballots) -> str:
    arrays = (ballots.starts, ballots.members, ballots.ahead, ballots.counts)
    return hashlib.sha256(b"".join(array.astype("<i8").tobytes() for array in arrays)).hexdigest()


def _reading_value(key: str, field: Field) -> Any:
    """The value of a key that says how to read the votes, in the form that a record saves."""
    if key in REPEATED:
        return tuple(value.text for value in field.values)
    if key in ("columns", "verdicts"):
        return ",".join(value.text for value in field.values)
    value = sweeps.single(field)
    if key == "transpose":
        answer = values.name(value, "answer", ("true", "false", "yes", "no"))
        return True if answer in ("true", "yes") else None
    choices = {"layout": LAYOUTS, "unranked": UNRANKED}
    return values.name(value, key, choices[key]) if key in choices else value.text


def _likeliest_p(ballots: Ballots) -> float:
    from mlsets.inference.noise_level import estimate_p
    from mlsets.voting.votes.counting import count_all

    p = estimate_p(ballots, count_all(ballots), np.uint64(0)).p
    # Rounded, so that every machine arrives at the same setting.
    return min(max(round(p, 4), 0.5001), 0.9999)


def _truth(field: Field, names: tuple[str, ...], folder: Path) -> tuple[str, ...]:
    """The names best first: from a list, from a file of names and ranks, or as listed."""
    listed = field.values
    if not field.is_list:
        if listed[0].text == "as_listed":
            return names
        listed = _ranked_in(folder / Path(listed[0].text).expanduser())
    known = {clean(name): name for name in names}

    def name_of(value: Value) -> str:
        if clean(value.text) not in known:
            raise value.error(
                f"{quote(value.text)} is not among the alternatives. {suggest(value.text, names)}"
            )
        return known[clean(value.text)]

    truth = sweeps.several(field, listed, name_of)
    if missing := set(names) - set(truth):
        raise field.key.error(
            f"truth leaves out {quote(min(missing))}. List every alternative, best first."
        )
    return truth


def _ranked_in(path: Path) -> tuple[Value, ...]:
    lines = delimited.numbered_rows(*delimited.find_delimiter(read_text(path, MAX_BYTES)), path)
    rows = [(line, list(map(clean, row))) for line, row in islice(lines, 10_000)]
    ranked: dict[float, Value] = {}
    for line, row in rows:
        rank = number(row[1]) if len(row) > 1 else None
        if rank is None and not ranked:  # A title or the header.
            continue
        if rank is None or rank not in range(1, len(rows) + 1) or rank in ranked:
            raise at(
                path, line, "each row needs a name and then a rank of its own, where 1 is best."
            )
        ranked[rank] = Value("truth", row[0], str(path), line)
    if not ranked:
        raise at(path, None, "each row needs a name and then its rank, as in `Ant,1`.")
    return tuple(ranked[rank] for rank in sorted(ranked))
