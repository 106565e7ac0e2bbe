"""The validated options of `select`, and the choice of a default model and rule."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from mlsets import catalog
from mlsets.catalog.bound import read_built_in
from mlsets.catalog.objectives import Objective, read_objective
from mlsets.errors import InputError, at
from mlsets.text import values
from mlsets.text.rule_names import spec_of
from mlsets.text.values import Value, option
from mlsets.voting.votes.ballots import Ballots

PAPERS_RULES = catalog.RESERVED["rule"]


@dataclass(frozen=True)
class Request:
    """The validated options of `select`. A model, rule or p of None is chosen automatically."""

    objective: Objective
    seed: int
    model: str | None = None
    rule: str | None = None
    p: float | None = None

    @staticmethod
    def checked(
        objective: object, seed: object, model: object, rule: object, p: object
    ) -> "Request":
        request = Request(
            read_objective(option("objective", objective)), values.seed(option("seed", seed))
        )
        if model is not None:
            name = values.name(option("model", model), "model", catalog.POSTERIORS)
            request = replace(request, model=name)
        if rule is not None:
            request = replace(request, rule=read_built_in(option("rule", _as_text(rule))).name)
        if p is not None:
            request = replace(request, p=values.probability(option("p", p)))
        needs_p = request.rule and catalog.rule_named(request.rule).needs_p
        if request.model == "bradley_terry" and (request.p or needs_p):
            flag = "--p" if request.p else f"--rule {request.rule}"
            raise InputError(
                f"{flag} belongs to the paper's model. Drop it, or use --model mallows."
            )
        return request

    @property
    def leaves_the_model_open(self) -> bool:
        return not (self.model or self.rule or self.p)

    @property
    def is_the_papers(self) -> bool:
        """Return whether the user asked for the Mallows model, a p, or a rule of the paper."""
        return (
            self.model == "mallows" or bool(self.p) or spec_of(self.rule or "").name in PAPERS_RULES
        )

    def model_for(self, ballots: Ballots) -> tuple[str, str]:
        """Return the name of the model to use for these ballots, and the reason for the choice."""
        if self.model:
            return self.model, "it was asked for"
        if self.p:
            return "mallows", "p was given"
        if self.rule:
            model = "bradley_terry" if spec_of(self.rule).name == "bradley_terry" else "mallows"
            return model, f"the rule {self.rule} was asked for"
        if ballots.full_rankings:
            return "mallows", "every vote is a full ranking"
        return "bradley_terry", "not every vote is a full ranking"

    def rule_for(self, model: str, ballots: Ballots, k: int) -> str:
        m = len(ballots.names)
        if self.rule:
            if obstacle := self._obstacle(self.rule, ballots, k):
                message = obstacle.message(partial(self._could_use, ballots, k))
                raise at(ballots.source, None, message)
            return self.rule
        if model == "bradley_terry":
            return model
        return "optimal" if m <= self.objective.exact_m else self.objective.stand_in[-1]

    def _obstacle(self, rule: str, ballots: Ballots, k: int) -> catalog.Obstacle | None:
        entry = catalog.rule_named(rule)
        at_this_size = catalog.BoundRule(spec_of(rule), entry).obstacle(
            self.objective, len(ballots.names), k
        )
        return at_this_size or ballots.obstacle(rule, entry.needs, "--unranked last")

    def _could_use(self, ballots: Ballots, k: int, rule: str) -> bool:
        """Return whether `rule` would work here, so that an error message may suggest it."""
        if self.model == "bradley_terry" and catalog.rule_named(rule).needs_p:
            return False
        return self._obstacle(rule, ballots, k) is None


def _as_text(rule: object) -> object:
    """Convert a config-style rule such as `{"optimal": {"p": 0.7}}` to `optimal(p=0.7)`.

    Any other value is returned unchanged.
    """
    if not isinstance(rule, Mapping) or len(rule) != 1:
        return rule
    [(name, parameters)] = rule.items()
    if not isinstance(parameters, Mapping):
        return rule
    return f"{name}({', '.join(f'{key}={value}' for key, value in parameters.items())})"


def size_of_pick(k: object, ballots: Ballots) -> int:
    m = len(ballots.names)
    return values.whole(Value("k", str(k), f"{ballots.source} has {m} alternatives"), 1, m, 3)
