"""The validated options of `select`, and the choice of a default model and rule."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from mlsets import catalog
from mlsets.catalog.objectives import SELECT_COMMAND_OBJECTIVES, Objective, parse_objective
from mlsets.catalog.rule_with_parameters import parse_built_in_rule
from mlsets.errors import InputError, input_error_with_location
from mlsets.text import scalar_parsing
from mlsets.text.rule_names import parse_rule_spec
from mlsets.text.scalar_parsing import RawValue, raw_value_from_flag_or_argument
from mlsets.voting.votes.ballots import Ballots

RULES_FROM_THE_PAPER = catalog.NAMES_FORBIDDEN_TO_PLUGINS["rule"]


@dataclass(frozen=True)
class SelectOptions:
    """The validated options of `select`. A model, rule or p of None is chosen automatically."""

    objective: Objective
    seed: int
    model: str | None = None
    rule: str | None = None
    p: float | None = None

    @staticmethod
    def from_arguments(
        objective: object, seed: object, model: object, rule: object, p: object
    ) -> "SelectOptions":
        request = SelectOptions(
            parse_objective(
                raw_value_from_flag_or_argument("objective", objective), SELECT_COMMAND_OBJECTIVES
            ),
            scalar_parsing.parse_seed(raw_value_from_flag_or_argument("seed", seed)),
        )
        if model is not None:
            name = scalar_parsing.parse_one_of_allowed_names(
                raw_value_from_flag_or_argument("model", model),
                "model",
                catalog.SELECT_COMMAND_NOISE_MODELS,
            )
            request = replace(request, model=name)
        if rule is not None:
            request = replace(request, rule=parse_rule_argument(rule))
        if p is not None:
            request = replace(
                request, p=scalar_parsing.parse_accuracy_p(raw_value_from_flag_or_argument("p", p))
            )
        needs_p = request.rule and catalog.rule_named(request.rule).needs_p
        if request.model == "bradley_terry" and (request.p or needs_p):
            flag = "--p" if request.p else f"--rule {request.rule}"
            raise InputError(
                f"{flag} belongs to the paper's model. Drop it, or use --model mallows."
            )
        return request

    @property
    def has_no_model_rule_or_p(self) -> bool:
        return not (self.model or self.rule or self.p)

    @property
    def uses_papers_model_or_rule(self) -> bool:
        """Return whether the user asked for the Mallows model, a p, or a rule of the paper."""
        return (
            self.model == "mallows"
            or bool(self.p)
            or parse_rule_spec(self.rule or "").name in RULES_FROM_THE_PAPER
        )

    def choose_model(self, ballots: Ballots) -> tuple[str, str]:
        """Return the name of the model to use for these ballots, and the reason for the choice."""
        if self.model:
            return self.model, "it was asked for"
        if self.p:
            return "mallows", "p was given"
        if self.rule:
            model = (
                "bradley_terry" if parse_rule_spec(self.rule).name == "bradley_terry" else "mallows"
            )
            return model, f"the rule {self.rule} was asked for"
        if ballots.are_full_rankings:
            return "mallows", "every vote is a full ranking"
        return "bradley_terry", "not every vote is a full ranking"

    def choose_rule(self, model: str, ballots: Ballots, k: int) -> str:
        m = len(ballots.names)
        if self.rule:
            if incompatibility := self._find_rule_incompatibility(self.rule, ballots, k):
                message = incompatibility.message(partial(self._is_rule_usable, ballots, k))
                raise input_error_with_location(ballots.source, None, message)
            return self.rule
        if model == "bradley_terry":
            return model
        return "optimal" if m <= self.objective.max_exact_m else self.objective.fallback_rule

    def _find_rule_incompatibility(
        self, rule: str, ballots: Ballots, k: int
    ) -> catalog.Incompatibility | None:
        entry = catalog.rule_named(rule)
        at_this_size = catalog.RuleVariant(parse_rule_spec(rule), entry).find_incompatibility(
            self.objective, len(ballots.names), k
        )
        return at_this_size or ballots.find_rule_incompatibility(
            rule, entry.needs, "--unranked last"
        )

    def _is_rule_usable(self, ballots: Ballots, k: int, rule: str) -> bool:
        """Return whether `rule` can pick k from these ballots under the model that was requested.

        Error messages use this to suggest only rules that would work.
        """
        if self.model == "bradley_terry" and catalog.rule_named(rule).needs_p:
            return False
        return self._find_rule_incompatibility(rule, ballots, k) is None


def parse_rule_argument(rule: object) -> str:
    """Return the name, with any parameters, of the built-in rule that a flag or argument gives."""
    return parse_built_in_rule(
        raw_value_from_flag_or_argument("rule", _rule_mapping_to_text(rule))
    ).name


def _rule_mapping_to_text(rule: object) -> object:
    """Convert a config-style rule such as `{"optimal": {"p": 0.7}}` to `optimal(p=0.7)`.

    Any other value is returned unchanged.
    """
    if not isinstance(rule, Mapping) or len(rule) != 1:
        return rule
    [(name, parameters)] = rule.items()
    if not isinstance(parameters, Mapping):
        return rule
    return f"{name}({', '.join(f'{key}={value}' for key, value in parameters.items())})"


def validate_pick_size(k: object, ballots: Ballots) -> int:
    m = len(ballots.names)
    return scalar_parsing.parse_integer(
        RawValue("k", str(k), f"{ballots.source} has {m} alternatives"), 1, m, 3
    )
