"""List the built-in objectives. An objective gives a pick of k alternatives a score from 0 to 1."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mlsets.catalog.entry import CatalogEntry, index_by_name_and_alias
from mlsets.catalog.max_problem_sizes import MAX_M_FOR_SUBSET_DP, MAX_M_FOR_WINS_MATRIX
from mlsets.catalog.objective_scales import ObjectiveUnitConversion
from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import RawValue


@dataclass(frozen=True, kw_only=True)
class Objective(CatalogEntry):
    """The description of one objective, which scores a rule's pick of k alternatives from 0 to 1.

    Its `function` takes the picks for a batch of trials and a `PickScoringInputs`, which includes
    the true orders. It returns a score for each trial and k.

    Attributes:
        number: The objective's number (1 to 3) in Procaccia, Reddi and Shah (2012), if it has one.
            Results store the number instead of the name.
        mean_score_name: The name of the mean score on a figure's y axis, such as "accuracy".
        axis_label: A phrase for the y axis that explains the mean score.
        caption: The words that follow "Scored by" in a caption. The default is the name.
        scale: A conversion of the score to a unit such as wrongly ordered pairs, if there is one.
            A plugin objective carries its own scale.
        ordered: Whether the order within the pick affects the score.
        depends_only_on_best: Whether the score depends only on which alternative is the best.
        allows_k_equal_to_m: Whether a config may ask for k = m, even if such a pick is always
            right.
        skips_trials: Whether some trials may get no score. Results then say how many were counted.
        needs_wins_matrix: Whether scoring a pick needs the matrix of pairwise wins.
        optimum: The import path of the rule that maximises the expected score.
        estimated_optimum: The import path of a function `(posterior, ks)` that estimates the
            optimal picks of one trial from a Markov chain, for the rule `optimal_mh`.
        expected: The import path of a function `(margin, log_gamma, ks, picks)` that returns the
            posterior expected score under Mallows noise for each trial, rule and k.
        max_exact_m: The largest m that `optimum` and `expected` support.
        fallback_rule: The paper's method for this kind of objective, to use or suggest if the
            optimum is out of reach.
    """

    number: int | None = None
    mean_score_name: str = "mean score"
    axis_label: str = ""
    caption: str = ""
    scale: ObjectiveUnitConversion | None = None
    ordered: bool = False
    depends_only_on_best: bool = False
    allows_k_equal_to_m: bool = True
    skips_trials: bool = False
    needs_wins_matrix: bool = False
    optimum: str = ""
    estimated_optimum: str = ""
    expected: str = ""
    max_exact_m: int = MAX_M_FOR_SUBSET_DP
    fallback_rule: str = "extended_scoring"

    @property
    def number_or_name(self) -> int | str:
        """Return the objective's label in the results CSV: its number if any, or else its name."""
        return self.number or self.name

    @property
    def gives_partial_credit(self) -> bool:
        """Return whether a trial's score can lie strictly between 0 and 1."""
        return self.is_plugin or self.scale is not None

    def largest_nontrivial_k(self, m: int) -> int:
        """Return the largest k at which a pick can be wrong: m if order counts, else m - 1."""
        return m if self.ordered else m - 1

    def number_of_top_places_scored(self, k: int) -> int:
        """Return how many top places of the true order matter when k alternatives are picked.

        The answer is 1 if the objective only asks to include the best alternative, and otherwise k.
        """
        return 1 if self.depends_only_on_best else k


def _count_unpicked_alternatives(m: int, k: int) -> int:
    return m - k


def _count_picked_alternatives(m: int, k: int) -> int:
    return k


def count_pairs_with_a_picked_member(m: int, k: Any) -> Any:
    """Return how many pairs of the m alternatives include at least one of k picked alternatives.

    These are the pairs whose order is decided by ranking only the top k.
    """
    return k * (k - 1) // 2 + k * (m - k)


TOP_ALTERNATIVE_OBJECTIVE = Objective(
    "top_alternative",
    "scores 1 if the pick includes the best alternative",
    number=1,
    aliases=("1",),
    mean_score_name="accuracy",
    axis_label="P(best alternative selected)",
    depends_only_on_best=True,
    function="voting.objectives.all_or_nothing.includes_best_alternative",
    optimum="voting.objectives.all_or_nothing.rank_by_probability_of_best",
    estimated_optimum="solvers.sampling.picks_from_chain.picks_for_top_alternative",
    expected="solvers.subsets.posterior.probability_pick_contains_best",
)
TOP_SET_OBJECTIVE = Objective(
    "top_set",
    "scores 1 if the pick is the true top k, in any order",
    number=2,
    aliases=("2",),
    mean_score_name="accuracy",
    axis_label="P(top k selected)",
    function="voting.objectives.all_or_nothing.is_true_top_set",
    optimum="voting.objectives.all_or_nothing.most_probable_top_sets",
    estimated_optimum="solvers.sampling.picks_from_chain.picks_for_top_set",
    expected="solvers.subsets.posterior.probability_pick_is_top_set",
)
TOP_TUPLE_OBJECTIVE = Objective(
    "top_tuple",
    "scores 1 if the pick is the true top k, in the right order",
    number=3,
    aliases=("3",),
    mean_score_name="accuracy",
    axis_label="P(top k selected in order)",
    ordered=True,
    function="voting.objectives.all_or_nothing.is_true_top_tuple",
    optimum="voting.objectives.all_or_nothing.most_probable_top_tuples",
    estimated_optimum="solvers.sampling.picks_from_chain.picks_for_top_tuple",
    expected="solvers.subsets.posterior.probability_pick_is_top_tuple",
    fallback_rule="scored_tuples",
)
RECALL_OBJECTIVE = Objective(
    "recall",
    "the fraction of the true top k that is in the pick",
    axis_label="share of the top k selected",
    scale=ObjectiveUnitConversion(0, _count_picked_alternatives, "members of the top k missed"),
    allows_k_equal_to_m=False,
    function="voting.objectives.partial_credit.score_picks_by_recall",
    optimum="voting.objectives.partial_credit.optimal_picks_for_recall",
    estimated_optimum="solvers.sampling.picks_from_chain.picks_for_recall",
    expected="solvers.subsets.partial_credit_posterior.expected_recall",
)
PAPER_OBJECTIVES = (TOP_ALTERNATIVE_OBJECTIVE, TOP_SET_OBJECTIVE, TOP_TUPLE_OBJECTIVE)
SELECT_COMMAND_OBJECTIVES = (*PAPER_OBJECTIVES, RECALL_OBJECTIVE)

OBJECTIVES = (
    *PAPER_OBJECTIVES,
    Objective(
        "best_rank",
        "partial credit for the true rank of the best alternative in the pick",
        axis_label="rank of the best selected",
        caption="the rank of the best pick",
        scale=ObjectiveUnitConversion(0, _count_unpicked_alternatives, "places below the best"),
        allows_k_equal_to_m=False,
        function="voting.objectives.partial_credit.score_picks_by_best_member_rank",
        optimum="voting.objectives.partial_credit.optimal_picks_for_best_member_rank",
        estimated_optimum="solvers.sampling.picks_from_chain.picks_for_best_member_rank",
        expected="solvers.subsets.partial_credit_posterior.expected_best_member_rank_score",
    ),
    RECALL_OBJECTIVE,
    Objective(
        "kendall",
        "the fraction of pairs that the pick orders correctly, among pairs with a picked member",
        axis_label="share of pairs in order",
        caption="pairs in the right order",
        scale=ObjectiveUnitConversion(0, count_pairs_with_a_picked_member, "wrong pairs"),
        ordered=True,
        function="voting.objectives.partial_credit.score_picks_by_kendall_agreement",
        optimum="voting.objectives.partial_credit.optimal_picks_for_kendall",
        estimated_optimum="solvers.sampling.picks_from_chain.picks_for_kendall",
        expected="solvers.subsets.partial_credit_posterior.expected_kendall_score",
        fallback_rule="scored_tuples",
    ),
    Objective(
        "condorcet_winner",
        "scores 1 if the pick includes the alternative that beats every other by a majority; "
        "trials with no such alternative are skipped",
        label="Condorcet winner",
        caption="whether the Condorcet winner is picked",
        mean_score_name="Condorcet efficiency",
        allows_k_equal_to_m=False,
        skips_trials=True,
        function="voting.objectives.partial_credit.includes_condorcet_winner",
        optimum="voting.objectives.partial_credit.rank_condorcet_winner_first",
        needs_wins_matrix=True,
        max_exact_m=MAX_M_FOR_WINS_MATRIX,
    ),
)
_OBJECTIVES_BY_NAME = index_by_name_and_alias(OBJECTIVES)


def objective_named(name: int | str) -> Objective:
    """Return the built-in objective with this name or number.

    Any other name is taken to be a plugin's, and gives an `Objective` with only its name and axis
    label filled in.
    """
    return _OBJECTIVES_BY_NAME.get(str(name)) or Objective(
        str(name), axis_label=str(name).replace("_", " ")
    )


def parse_objective(
    value: RawValue, choices: Sequence[Objective] = PAPER_OBJECTIVES, hint: str = ""
) -> Objective:
    """Return the objective among `choices` that `value` gives by name or by number.

    A number may have a decimal point, so `2.0` means objective 2.
    """
    names = index_by_name_and_alias(choices)
    value = replace(value, text=re.sub(r"^\s*(\d)\.0*$", r"\1", value.text))
    return names[scalar_parsing.parse_one_of_allowed_names(value, "objective", names, hint)]


def objective_ignoring_pick_order(objective: Objective) -> Objective:
    """Return objective 2 (the top k in any order) if `objective` depends on the pick's order.

    Otherwise return `objective` unchanged.
    """
    return TOP_SET_OBJECTIVE if objective.ordered else objective
