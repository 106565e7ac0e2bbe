"""List the config keys that an experiment can sweep over, such as m, n and p.

One combination of their values is called a setting.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from mlsets.catalog import mallows_phi_conversion
from mlsets.catalog.max_problem_sizes import MAX_M, MAX_N
from mlsets.catalog.models import Model
from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import RawValue


@dataclass(frozen=True)
class ConfigKey:
    """A config key, such as m, n or p, for which an experiment can try several values.

    Each such key is also a column of the results CSV, and a possible x axis of a figure.

    Attributes:
        name: The key's name in a config.
        axis_label: The label of an x axis that shows this key.
        parse: A function that parses one value, or raises InputError if the value is invalid. It
            is None for keys whose values are names, because those may be names of plugins.
        is_integer: Whether the values are whole numbers.
        at_most_m: Whether a value is a number of alternatives, and so cannot exceed m.
        may_be_relative_to_m: Whether a value may be an expression in m, such as `m/4`.
        summary: The description in `mlsets list` and in the JSON Schema.

    The remaining attributes are for optional keys, which only some models accept:

        applies_to: A function that returns whether a built-in model accepts the key.
        supported_models_phrase: The models that accept the key, as words for the error message
            "phi is for Mallows noise, not for thurstone".
        neutral_value: The value that has the same effect as omitting the key, if there is one.
        keeps_mallows_likelihood: Whether, for every value of the key, the likelihood of the votes
            stays proportional to ((1 - p) / p)^d, for d pairwise disagreements with the true order.
        shown_after_model_in_caption: Whether a figure's or table's caption shows the key directly
            after the model, and not last.
        words_for_false_and_true: For a key that is a switch, how a caption states its two values.
        replaced_key: The key that this key can replace, as `phi` replaces `p`.
        to_replaced_value: A function of this key's value and m that returns the replaced key's
            value.
        makes_p_unused: Whether the key sets the noise in a way that no p describes. A config with
            such a key has no p.
    """

    name: str
    axis_label: str
    parse: Callable[[RawValue], Any] | None = None
    _: KW_ONLY
    is_integer: bool = False
    at_most_m: bool = False
    may_be_relative_to_m: bool = False
    summary: str = ""
    applies_to: Callable[[Model], bool] = lambda model: bool(model.noise)
    supported_models_phrase: str = "voters whose rankings are simulated"
    neutral_value: float | None = None
    keeps_mallows_likelihood: bool = False
    shown_after_model_in_caption: bool = False
    words_for_false_and_true: tuple[str, str] = ("", "")
    replaced_key: str = ""
    to_replaced_value: Callable[[Any, int], Any] | None = None
    makes_p_unused: bool = False

    def implied_values_of_other_keys(self, value: Any, m: int) -> dict[str, Any]:
        """Return the values of other config keys that follow from this key's value.

        For example, phi = 0.25 gives `{"p": 0.8}`.
        """
        return (
            {self.replaced_key: self.to_replaced_value(value, m)} if self.to_replaced_value else {}
        )


def _has_mallows_noise(model: Model) -> bool:
    return bool(model.noise) and model.has_mallows_likelihood


_PARTIAL_BALLOT_AND_SPAMMER_KEYS = (
    ConfigKey(
        "length",
        "Alternatives that a voter sees",
        partial(scalar_parsing.parse_integer, least=2, most=MAX_M, example=3),
        summary="each voter sees only this many alternatives, chosen at random",
        is_integer=True,
        at_most_m=True,
        may_be_relative_to_m=True,
        keeps_mallows_likelihood=True,
        shown_after_model_in_caption=True,
    ),
    ConfigKey(
        "spammers",
        "Share of spammers",
        scalar_parsing.parse_number_from_0_to_1,
        summary="the probability that a voter submits a random ranking instead",
        neutral_value=0,
    ),
    ConfigKey(
        "top",
        "Alternatives that a voter reports",
        partial(scalar_parsing.parse_integer, least=1, most=MAX_M, example=3),
        summary="each voter reports only this many alternatives, and the rest are tied last",
        is_integer=True,
        at_most_m=True,
        may_be_relative_to_m=True,
        keeps_mallows_likelihood=True,
    ),
)
_BALANCE_AND_REPLACEMENT_KEYS = (
    ConfigKey(
        "balanced",
        "Balanced",
        scalar_parsing.parse_boolean,
        summary="with length: every alternative is seen equally often",
        neutral_value=False,
        words_for_false_and_true=("not balanced", "balanced"),
        keeps_mallows_likelihood=True,
    ),
    ConfigKey(
        "replace",
        "With replacement",
        scalar_parsing.parse_boolean,
        summary="for dataset: if false, no voter is drawn twice in a trial",
        applies_to=lambda model: model.name == "dataset",
        supported_models_phrase="the model dataset",
        neutral_value=True,
        words_for_false_and_true=("without replacement", "with replacement"),
    ),
)
SPREAD_CONFIG_KEY = ConfigKey(
    "spread",
    "Spread",
    partial(scalar_parsing.parse_number, least=0, most=100, example="1"),
    summary="in place of p, for models with strengths: each trial draws the strengths from a "
    "normal distribution with this standard deviation",
    applies_to=lambda model: bool(model.strength_gap),
    supported_models_phrase="the models plackett_luce, thurstone and bradley_terry",
    makes_p_unused=True,
)
_OBSERVED_CONFIG_KEY = ConfigKey(
    "observed",
    "Fraction of pairs observed",
    scalar_parsing.parse_number_from_0_to_1,
    summary="for models of comparisons: the probability that a pair is compared at all",
    applies_to=lambda model: not model.ballots,
    supported_models_phrase="the models noisy_comparisons and bradley_terry",
    neutral_value=1,
    keeps_mallows_likelihood=True,
)
_DISPERSION_CONFIG_KEYS = (
    ConfigKey(
        "phi",
        "Dispersion, phi",
        mallows_phi_conversion.parse_dispersion,
        summary="in place of p, for Mallows noise: (1 - p) / p, so that 1 is pure noise",
        applies_to=_has_mallows_noise,
        supported_models_phrase="Mallows noise",
        keeps_mallows_likelihood=True,
        replaced_key="p",
        to_replaced_value=mallows_phi_conversion.p_from_phi,
    ),
    ConfigKey(
        "norm_phi",
        "Normalised dispersion, norm phi",
        mallows_phi_conversion.parse_dispersion,
        summary="in place of p, for Mallows noise: a ranking's expected distance from the true "
        "order, divided by that of a random ranking",
        applies_to=_has_mallows_noise,
        supported_models_phrase="Mallows noise",
        keeps_mallows_likelihood=True,
        replaced_key="p",
        to_replaced_value=mallows_phi_conversion.p_from_norm_phi,
    ),
)
P_CONFIG_KEY = ConfigKey(
    "p",
    "Accuracy on neighbouring pairs, p",
    partial(scalar_parsing.parse_accuracy_p, with_ends=True),
    summary="the chance that a voter correctly orders two neighbours in the true order, such as "
    "the best and the second best. Pairs that are further apart are easier, except under "
    "noisy_comparisons, where p holds for every pair",
)
# The optional config keys that only some noise models accept. A model's simulation code reads their
# values with `Setting.get`.
MODEL_SPECIFIC_CONFIG_KEYS = (
    *_PARTIAL_BALLOT_AND_SPAMMER_KEYS,
    *_DISPERSION_CONFIG_KEYS,
    *_BALANCE_AND_REPLACEMENT_KEYS,
    SPREAD_CONFIG_KEY,
    _OBSERVED_CONFIG_KEY,
)

# An experiment runs every combination of these keys' values, with the last key varying fastest.
SWEEPABLE_CONFIG_KEYS = (
    ConfigKey("model", "Model", summary="the noise model that generates the votes"),
    # Users never write `dataset` as a config key. mlsets fills it with the names of the files that
    # the config lists under `votes`.
    ConfigKey("dataset", "File of votes"),
    ConfigKey(
        "m",
        "Alternatives, m",
        partial(scalar_parsing.parse_integer, least=2, most=MAX_M),
        summary="the number of alternatives",
        is_integer=True,
    ),
    ConfigKey(
        "n",
        "Voters, n",
        partial(scalar_parsing.parse_integer, least=1, most=MAX_N),
        summary="the number of voters or, for noisy_comparisons and bradley_terry, of "
        "comparisons of each pair",
        is_integer=True,
        may_be_relative_to_m=True,
    ),
    P_CONFIG_KEY,
    *_DISPERSION_CONFIG_KEYS,
    ConfigKey("objective", "Objective", summary="how a pick is scored"),
    *_PARTIAL_BALLOT_AND_SPAMMER_KEYS,
    *_BALANCE_AND_REPLACEMENT_KEYS,
    SPREAD_CONFIG_KEY,
    _OBSERVED_CONFIG_KEY,
)
# k is not in `SWEEPABLE_CONFIG_KEYS`: each value of those keys gets its own simulated trials,
# whereas all values of k are scored on the same trials.
K_CONFIG_KEY = ConfigKey(
    "k",
    "Alternatives selected, k",
    partial(scalar_parsing.parse_integer, least=1, most=MAX_M),
    summary="the number of alternatives to pick; by default, every size from 1 up",
    is_integer=True,
    at_most_m=True,
    may_be_relative_to_m=True,
)
KEYS_ALLOWING_M_EXPRESSIONS = tuple(
    key.name for key in (*SWEEPABLE_CONFIG_KEYS, K_CONFIG_KEY) if key.may_be_relative_to_m
)


KEYS_THAT_MAKE_P_UNUSED = tuple(key.name for key in SWEEPABLE_CONFIG_KEYS if key.makes_p_unused)


def config_keys_accepted_instead_of(name: str) -> list[str]:
    """Return the config keys that a user may give instead of the key `name`.

    For example, "p" gives `["phi", "norm_phi"]`.
    """
    return [key.name for key in SWEEPABLE_CONFIG_KEYS if key.replaced_key == name]
