"""List the config keys that define a setting, such as m, n and p. A config can sweep each one."""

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
    """A config key that is part of a setting. It is also a results column and a possible x axis.

    Attributes:
        name: The key's name in a config.
        axis: The label of an x axis that shows this key.
        read: A function that parses one value, or raises InputError if the value is invalid. It
            is None for keys whose values are names, because those may be names of plugins.
        whole: Whether the values are whole numbers.
        at_most_m: Whether a value is a number of alternatives, and so cannot exceed m.
        may_follow_m: Whether a value may be an expression in m, such as `m/4`.
        summary: The description in `mlsets list` and in the JSON Schema.

    The remaining attributes are for optional keys, which only some models accept:

        applies_to: A function that returns whether a built-in model accepts the key.
        meant_for: A phrase for the models that accept it, which completes "KEY is for ...".
        neutral: The value that has the same effect as omitting the key, if there is one.
        of_the_paper: Whether the votes keep the paper's likelihood for every value of the key.
            That likelihood is gamma^d, where d counts the disagreements with the true order.
        follows_the_model: Whether captions show the key directly after the model, and not last.
        stands_for: The key that this key can replace, as `phi` replaces `p`.
        gives: A function of this key's value and m that returns the replaced key's value.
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
        """Return the other keys that this value determines, such as `{"p": 0.8}` for phi = 0.25."""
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
        summary="the probability that a voter submits a random ranking instead",
        neutral=0,
    ),
    Key(
        "top",
        "Alternatives that a voter reports",
        partial(values.whole, least=1, most=MAX_M, example=3),
        summary="each voter reports only this many alternatives, and the rest are tied last",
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
        summary="in place of p, for Mallows noise: a ranking's expected distance from the true "
        "order, divided by that of a random ranking",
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
# A model's function reads the values of these keys with `Point.get`.
OPTIONAL_KEYS = (*_OF_BALLOTS, *_OF_NOISE, *_OF_DRAWING)

# A config's settings are enumerated in the order of these keys. The last key varies fastest.
POINT_KEYS = (
    Key("model", "Model", summary="the noise model that generates the votes"),
    # A config has no key `dataset`. The values are the names of the files listed under `votes`.
    Key("dataset", "File of votes"),
    Key(
        "m",
        "Alternatives, m",
        partial(values.whole, least=2, most=MAX_M),
        summary="the number of alternatives",
        whole=True,
    ),
    Key(
        "n",
        "Voters, n",
        partial(values.whole, least=1, most=MAX_N),
        summary="the number of voters or, for noisy_comparisons, of comparisons of each pair",
        whole=True,
        may_follow_m=True,
    ),
    P,
    *_OF_NOISE,
    Key("objective", "Objective", summary="how a pick is scored"),
    *_OF_BALLOTS,
    *_OF_DRAWING,
)
# k is not part of a setting, because all values of k are scored on the same trials.
K = Key(
    "k",
    "Alternatives selected, k",
    partial(values.whole, least=1, most=MAX_M),
    summary="the number of alternatives to pick; by default, every size from 1 up",
    whole=True,
    at_most_m=True,
    may_follow_m=True,
)
MAY_FOLLOW_M = tuple(key.name for key in (*POINT_KEYS, K) if key.may_follow_m)


def stand_ins(name: str) -> list[str]:
    """Return the keys that can replace the named key: for `p`, these are `phi` and `norm_phi`."""
    return [key.name for key in POINT_KEYS if key.stands_for == name]
