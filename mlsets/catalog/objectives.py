"""The entries of the objectives: what a pick of k is judged by."""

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
    """An objective. Its function is `(picks, facts) -> scores` by trial and k, from 0 to 1.

    Attributes:
        number: The paper's number for it, which results hold in place of its name.
        measure, axis: What its mean score is called, and what that is, for the y axis.
        scale: Its own units, if it has any. Those of a plugin are with the plugin.
        ordered: Whether the order of the pick counts.
        only_the_best: Whether nothing counts but where the best alternative is.
        scores_all_m: Whether a config may ask for k = m, even if such a pick cannot miss.
        skips_trials: Whether it may leave a trial out, so that results say how many were counted.
        reads_matrix: Whether scoring a pick needs the matrix of wins.
        optimum: The path of the rule that has the highest expected score.
        expected: The path of `(margin, log_gamma, ks, picks) -> expected scores` under the paper's
            noise, by trial, rule and k.
        exact_m: The largest m that those two can handle.
        stand_in: The rules to suggest where the optimum cannot be had, the most general last.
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
        """What stands for it in the column `objective`."""
        return self.number or self.name

    @property
    def gives_partial_credit(self) -> bool:
        """Whether a trial's score may lie between 0 and 1."""
        return self.is_plugin or self.scale is not None

    def largest_k(self, m: int) -> int:
        """The largest k that leaves something to get wrong."""
        return m if self.ordered else m - 1

    def depth(self, k: int) -> int:
        """How many of the truly best a pick of k is judged on."""
        return 1 if self.only_the_best else k


def _outside(m: int, k: int) -> int:
    return m - k


def _picked(m: int, k: int) -> int:
    return k


def pairs_settled(m: int, k: Any) -> Any:
    """How many pairs an ordered pick of k decides: those within it, and those with an outsider."""
    return k * (k - 1) // 2 + k * (m - k)


TOP_ALTERNATIVE = Objective(
    "top_alternative",
    "the k picked include the best alternative",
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
    "the k picked are the best k",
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
    "the k picked are the best k, in the right order",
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
        "part marks by how high the best one picked truly stands",
        axis="rank of the best selected",
        scale=Scale(0, _outside, "places below the best"),
        scores_all_m=False,
        function="voting.objectives.graded.best_rank",
        optimum="voting.objectives.graded.best_for_best_rank",
        expected="solvers.subsets.part_marks.expected_best_rank",
    ),
    Objective(
        "recall",
        "the share of the best k that are picked",
        axis="share of the top k selected",
        scale=Scale(0, _picked, "members of the top k missed"),
        scores_all_m=False,
        function="voting.objectives.graded.recall",
        optimum="voting.objectives.graded.best_for_recall",
        expected="solvers.subsets.part_marks.expected_recall",
    ),
    Objective(
        "kendall",
        "the share that are right of the pairs that the ordered pick settles",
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
        "the k picked include the one that beats all others, in the trials that have one",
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
    """The built-in objective with this name or number; or else a plugin's, with only its name."""
    return _BY_NAME.get(str(name)) or Objective(str(name), axis=str(name).replace("_", " "))


def read_objective(
    value: Value, choices: Sequence[Objective] = OF_THE_PAPER, hint: str = ""
) -> Objective:
    """The one of these objectives that a user has named. A number may be written as `2.0`."""
    names = by_name(choices)
    value = replace(value, text=re.sub(r"^\s*(\d)\.0*$", r"\1", value.text))
    return names[values.name(value, "objective", names, hint)]


def in_any_order(objective: Objective) -> Objective:
    """One of the paper's objectives, without its demand on the order."""
    return TOP_SET if objective.ordered else objective
