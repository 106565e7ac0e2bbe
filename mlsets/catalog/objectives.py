"""List the built-in objectives. An objective gives a pick of k alternatives a score from 0 to 1."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mlsets.catalog.entry import Entry, by_name
from mlsets.catalog.limits import MAX_MATRIX_M, MAX_TABLE_M
from mlsets.catalog.scales import Scale
from mlsets.text import values
from mlsets.text.values import Value


@dataclass(frozen=True, kw_only=True)
class Objective(Entry):
    """The catalog entry of an objective.

    Its function is `(picks, facts) -> scores`, and returns a score for each trial and k.

    Attributes:
        number: The objective's number in the paper. Results store the number instead of the name.
        measure: The name of the mean score on the y axis, such as "accuracy".
        axis: A phrase for the y axis that explains the mean score.
        scale: The objective's natural unit, if any. A plugin objective carries its own scale.
        ordered: Whether the order within the pick affects the score.
        only_the_best: Whether the score depends only on which alternative is the best.
        scores_all_m: Whether a config may ask for k = m, even if such a pick is always right.
        skips_trials: Whether some trials may get no score. Results then say how many were counted.
        reads_matrix: Whether scoring a pick needs the wins matrix.
        optimum: The path of the rule that maximises the expected score.
        expected: The path of a function `(margin, log_gamma, ks, picks)` that returns the expected
            score under the paper's noise model for each trial, rule and k.
        exact_m: The largest m that `optimum` and `expected` support.
        stand_in: The rules to suggest if the optimum cannot be computed, the most general last.
    """

    number: int | None = None
    measure: str = "mean score"
    axis: str = ""
    scale: Scale | None = None
    ordered: bool = False
    only_the_best: bool = False
    scores_all_m: bool = True
    skips_trials: bool = False
    reads_matrix: bool = False
    optimum: str = ""
    expected: str = ""
    exact_m: int = MAX_TABLE_M
    stand_in: tuple[str, ...] = ("extended_scoring",)

    @property
    def id(self) -> int | str:
        """Return the value of the results column `objective`: the paper's number, or the name."""
        return self.number or self.name

    @property
    def gives_partial_credit(self) -> bool:
        """Return whether a trial's score can lie strictly between 0 and 1."""
        return self.is_plugin or self.scale is not None

    def largest_k(self, m: int) -> int:
        """Return the largest k at which a pick can be wrong: m if order counts, else m - 1."""
        return m if self.ordered else m - 1

    def depth(self, k: int) -> int:
        """Return how many of the truly best alternatives the score of a pick of k depends on."""
        return 1 if self.only_the_best else k


def _outside(m: int, k: int) -> int:
    return m - k


def _picked(m: int, k: int) -> int:
    return k


def pairs_settled(m: int, k: Any) -> Any:
    """Return how many pairs an ordered pick of k ranks: all pairs with a picked alternative."""
    return k * (k - 1) // 2 + k * (m - k)


TOP_ALTERNATIVE = Objective(
    "top_alternative",
    "scores 1 if the pick includes the best alternative",
    number=1,
    aliases=("1",),
    measure="accuracy",
    axis="P(best alternative selected)",
    only_the_best=True,
    function="voting.objectives.paper.top_alternative",
    optimum="voting.objectives.paper.likeliest_to_be_best",
    expected="solvers.subsets.posterior.chances_of_best",
    stand_in=("optimal_mh", "extended_scoring"),
)
TOP_SET = Objective(
    "top_set",
    "scores 1 if the pick is the true top k, in any order",
    number=2,
    aliases=("2",),
    measure="accuracy",
    axis="P(top k selected)",
    function="voting.objectives.paper.top_set",
    optimum="voting.objectives.paper.likeliest_sets",
    expected="solvers.subsets.posterior.chances_of_sets",
)
TOP_TUPLE = Objective(
    "top_tuple",
    "scores 1 if the pick is the true top k, in the right order",
    number=3,
    aliases=("3",),
    measure="accuracy",
    axis="P(top k selected in order)",
    ordered=True,
    function="voting.objectives.paper.top_tuple",
    optimum="voting.objectives.paper.likeliest_tuples",
    expected="solvers.subsets.posterior.chances_of_tuples",
    stand_in=("scored_tuples",),
)
OF_THE_PAPER = (TOP_ALTERNATIVE, TOP_SET, TOP_TUPLE)

OBJECTIVES = (
    *OF_THE_PAPER,
    Objective(
        "best_rank",
        "partial credit for the true rank of the best alternative in the pick",
        axis="rank of the best selected",
        scale=Scale(0, _outside, "places below the best"),
        scores_all_m=False,
        function="voting.objectives.graded.best_rank",
        optimum="voting.objectives.graded.best_for_best_rank",
        expected="solvers.subsets.part_marks.expected_best_rank",
    ),
    Objective(
        "recall",
        "the fraction of the true top k that is in the pick",
        axis="share of the top k selected",
        scale=Scale(0, _picked, "members of the top k missed"),
        scores_all_m=False,
        function="voting.objectives.graded.recall",
        optimum="voting.objectives.graded.best_for_recall",
        expected="solvers.subsets.part_marks.expected_recall",
    ),
    Objective(
        "kendall",
        "the fraction of pairs that the pick orders correctly, among pairs with a picked member",
        axis="share of pairs in order",
        scale=Scale(0, pairs_settled, "wrong pairs"),
        ordered=True,
        function="voting.objectives.graded.kendall",
        optimum="voting.objectives.graded.best_for_kendall",
        expected="solvers.subsets.part_marks.expected_kendall",
        stand_in=("scored_tuples",),
    ),
    Objective(
        "condorcet_winner",
        "scores 1 if the pick includes the alternative that beats every other by a majority; "
        "trials with no such alternative are skipped",
        label="Condorcet winner",
        measure="Condorcet efficiency",
        scores_all_m=False,
        skips_trials=True,
        function="voting.objectives.graded.condorcet_winner",
        optimum="voting.objectives.graded.condorcet_winner_first",
        reads_matrix=True,
        exact_m=MAX_MATRIX_M,
    ),
)
_BY_NAME = by_name(OBJECTIVES)


def objective_named(name: int | str) -> Objective:
    """Return the built-in objective with this name or number. For a plugin, return a bare entry."""
    return _BY_NAME.get(str(name)) or Objective(str(name), axis=str(name).replace("_", " "))


def read_objective(
    value: Value, choices: Sequence[Objective] = OF_THE_PAPER, hint: str = ""
) -> Objective:
    """Parse the name or number of one of `choices`. A number may be written as `2.0`."""
    names = by_name(choices)
    value = replace(value, text=re.sub(r"^\s*(\d)\.0*$", r"\1", value.text))
    return names[values.name(value, "objective", names, hint)]


def in_any_order(objective: Objective) -> Objective:
    """Return objective 2 (the top set) in place of an objective in which order counts."""
    return TOP_SET if objective.ordered else objective
