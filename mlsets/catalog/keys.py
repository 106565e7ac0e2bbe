"""The entries of the keys that make up a point. A config may give each a list of values."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from mlsets.catalog import dispersion
from mlsets.catalog.limits import MAX_M, MAX_N
from mlsets.catalog.models import Model
from mlsets.text import values
from mlsets.text.values import Value


@dataclass(frozen=True)
class Key:
    """A key of a point, which is also a column of the results and a possible x axis.

    Attributes:
        name: What a config calls it.
        axis: Its words on an x axis.
        read: Returns one value from its text, or raises the error for a bad one. None if the
            values are names, which may be those of plugins.
        whole: Whether its values are whole numbers.
        at_most_m: Whether its values count some of the alternatives.
        may_follow_m: Whether a value may be given in terms of m, as `m/4` is.

    The rest is for the optional keys, which only some models take:

        summary: Its line in `mlsets list`.
        applies_to: Returns whether a built-in model takes it.
        meant_for: Those models, in words that complete "KEY is for ...".
        neutral: The value that is the same as leaving it out, if there is one.
        of_the_paper: Whether the likelihood is still the paper's gamma^d at its other values.
        follows_the_model: Whether a caption has it right after the model, and not last.
        stands_for: The key that it can be given in place of, if any.
        gives: Returns the value of that key, from one of its own and m.
    """

    name: str
    axis: str
    read: Callable[[Value], Any] | None = None
    _: KW_ONLY
    whole: bool = False
    at_most_m: bool = False
    may_follow_m: bool = False
    summary: str = ""
    applies_to: Callable[[Model], bool] = lambda model: bool(model.noise)
    meant_for: str = "voters whose rankings are simulated"
    neutral: float | None = None
    of_the_paper: bool = False
    follows_the_model: bool = False
    stands_for: str = ""
    gives: Callable[[Any, int], Any] | None = None

    def implied(self, value: Any, m: int) -> dict[str, Any]:
        """The values of other keys that follow from this value."""
        return {self.stands_for: self.gives(value, m)} if self.gives else {}


def _has_mallows_noise(model: Model) -> bool:
    return bool(model.noise) and model.of_the_paper


_OF_BALLOTS = (
    Key(
        "length",
        "Alternatives that a voter sees",
        partial(values.whole, least=2, most=MAX_M, example=3),
        summary="each voter sees only this many alternatives, chosen at random",
        whole=True,
        at_most_m=True,
        may_follow_m=True,
        of_the_paper=True,
        follows_the_model=True,
    ),
    Key(
        "spammers",
        "Share of spammers",
        values.share,
        summary="the chance that a voter gives a random order instead",
        neutral=0,
    ),
    Key(
        "top",
        "Alternatives that a voter reports",
        partial(values.whole, least=1, most=MAX_M, example=3),
        summary="each voter reports only this many, and the rest are tied last",
        whole=True,
        at_most_m=True,
        may_follow_m=True,
        of_the_paper=True,
    ),
)
_OF_DRAWING = (
    Key(
        "balanced",
        "Balanced",
        values.switch,
        summary="with length: every alternative is seen equally often",
        neutral=False,
        of_the_paper=True,
    ),
    Key(
        "replace",
        "With replacement",
        values.switch,
        summary="for dataset: if false, no voter is drawn twice in a trial",
        applies_to=lambda model: model.name == "dataset",
        meant_for="the model dataset",
        neutral=True,
    ),
)
_OF_NOISE = (
    Key(
        "phi",
        "Dispersion, phi",
        dispersion.read,
        summary="in place of p, for Mallows noise: (1 - p) / p, so that 1 is pure noise",
        applies_to=_has_mallows_noise,
        meant_for="Mallows noise",
        of_the_paper=True,
        stands_for="p",
        gives=dispersion.p_of_phi,
    ),
    Key(
        "norm_phi",
        "Normalised dispersion, norm phi",
        dispersion.read,
        summary="the same as a vote's distance from the truth, as a share of a random vote's",
        applies_to=_has_mallows_noise,
        meant_for="Mallows noise",
        of_the_paper=True,
        stands_for="p",
        gives=dispersion.p_of_norm_phi,
    ),
)
P = Key(
    "p",
    "Accuracy on neighbouring pairs, p",
    partial(values.probability, with_ends=True),
    summary="the chance that a voter correctly orders two neighbours in the true order, such as "
    "the best and the second best. Pairs that are further apart are easier, except under "
    "noisy_comparisons, where p holds for every pair",
)
# A model finds their values with `Point.get`.
OPTIONAL_KEYS = (*_OF_BALLOTS, *_OF_NOISE, *_OF_DRAWING)

# In the order of a config's points, where the last varies fastest.
POINT_KEYS = (
    Key("model", "Model"),
    Key("dataset", "File of votes"),  # A config names these under `votes`.
    Key("m", "Alternatives, m", partial(values.whole, least=2, most=MAX_M), whole=True),
    Key(
        "n", "Voters, n", partial(values.whole, least=1, most=MAX_N), whole=True, may_follow_m=True
    ),
    P,
    *_OF_NOISE,
    Key("objective", "Objective"),
    *_OF_BALLOTS,
    *_OF_DRAWING,
)
# All the k of a point are scored on the same trials.
K = Key(
    "k",
    "Alternatives selected, k",
    partial(values.whole, least=1, most=MAX_M),
    whole=True,
    at_most_m=True,
    may_follow_m=True,
)
MAY_FOLLOW_M = tuple(key.name for key in (*POINT_KEYS, K) if key.may_follow_m)


def stand_ins(name: str) -> list[str]:
    """The keys that can be given in place of this one."""
    return [key.name for key in POINT_KEYS if key.stands_for == name]
