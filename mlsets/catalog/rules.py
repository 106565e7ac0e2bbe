"""List the built-in rules, with the problem sizes and objectives that each rule supports."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal, NamedTuple

from mlsets.catalog.entry import CatalogEntry, Parameter, index_by_name_and_alias
from mlsets.catalog.max_problem_sizes import (
    DEFAULT_MCMC_STEPS_PER_ALTERNATIVE,
    MAX_M,
    MAX_M_FOR_KEMENY,
    MAX_M_FOR_SINGLE_WINNER_RULES,
    MAX_M_FOR_SUBSET_DP,
    MAX_M_FOR_WINS_MATRIX,
    MAX_MCMC_STEPS_TIMES_M,
)
from mlsets.catalog.objectives import Objective
from mlsets.text import scalar_parsing
from mlsets.text.rule_names import parse_rule_spec


class Incompatibility(NamedTuple):
    """The reason why a rule cannot run on a given problem, with possible fixes.

    Attributes:
        problem: A sentence that states the reason.
        suggested_rules: Other rules that might work, the best first.
        fix: A change that would let this rule run, as a sentence without its full stop.
    """

    problem: str
    suggested_rules: tuple[str, ...] = ()
    fix: str = ""

    def message(self, can_run: Callable[[str], bool]) -> str:
        """Return an error message with `problem`, `fix` and up to two of `suggested_rules`.

        Only rules for which `can_run` returns True are suggested.
        """
        usable = " or ".join(list(filter(can_run, dict.fromkeys(self.suggested_rules)))[:2])
        if self.fix and usable:
            return f"{self.problem} {self.fix}, or use {usable}."
        if self.fix or usable:
            return f"{self.problem} {self.fix or f'Use {usable}'}."
        return self.problem


_IncompatibilityCheck = Callable[[str, Objective, int, int], Incompatibility | None]


@dataclass(frozen=True, kw_only=True)
class Rule(CatalogEntry):
    """The description of one voting rule: its implementation, its inputs and its limits.

    Its `function` takes the votes of a batch of trials, a `PickSpecification` (the objective, p and
    the values of k) and the rule's parameters. It returns the chosen alternatives for each trial.

    Attributes:
        scores: For a rule that ranks by a score, the import path of the function that returns the
            scores.
        parameter_replacing_k: If the scores depend on k, the parameter that is used instead of k
            when it is given, such as `approve` of `k_approval`.
        needs: The information that the rule uses. All votes provide pairwise `margins`. `places`
            (how often an alternative was in each position) and `ballots` require that each voter
            saw all the alternatives, and `places` allows ties only in the last position.
        needs_wins_matrix: Whether the rule needs the matrix of pairwise wins, and not only
            per-alternative totals.
        elects_one_at_a_time: Whether the rule picks k by repeatedly electing one winner and
            removing it.
        needs_p: Whether the rule assumes Mallows noise with a known voter accuracy p.
        find_incompatibility: A function of the rule's name as typed, the objective, m and the
            largest k. It returns the reason why the rule cannot run on that problem, or None.
        equivalent_names: The rule's names in other software, starting with its name in the library
            pref_voting. They appear only in hints, and are not accepted as aliases.
    """

    scores: str = ""
    parameter_replacing_k: str = ""
    needs: Literal["margins", "places", "ballots"] = "margins"
    needs_wins_matrix: bool = True
    elects_one_at_a_time: bool = False
    needs_p: bool = False
    find_incompatibility: _IncompatibilityCheck = lambda *_: None
    equivalent_names: tuple[str, ...] = ()


def _why_optimal_rule_cannot_run(
    name: str, objective: Objective, m: int, k: int
) -> Incompatibility | None:
    instead = ("optimal_mh", objective.fallback_rule, "extended_scoring")
    if not objective.optimum:
        return Incompatibility(f"{name} has no formula for {objective}.", instead)
    if m > objective.max_exact_m:
        return Incompatibility(
            f"{name} is exact up to m = {objective.max_exact_m}, and m is {m}.", instead
        )
    return None


def _why_optimal_mh_rule_cannot_run(
    name: str, objective: Objective, m: int, k: int
) -> Incompatibility | None:
    if objective.estimated_optimum:
        return None
    instead = ("optimal", objective.fallback_rule, "extended_scoring")
    return Incompatibility(f"{name} has no estimate for {objective}.", instead)


def _why_scored_tuples_rule_cannot_run(
    name: str, objective: Objective, m: int, k: int
) -> Incompatibility | None:
    if k <= MAX_M_FOR_KEMENY:
        return None
    problem = f"{name} is exact up to k = {MAX_M_FOR_KEMENY}, and the largest k is {k}."
    return Incompatibility(problem, ("extended_scoring",), "List smaller k")


def _why_kemeny_rule_cannot_run(
    name: str, objective: Objective, m: int, k: int
) -> Incompatibility | None:
    if m <= MAX_M_FOR_KEMENY:
        return None
    problem = f"{name} is exact up to m = {MAX_M_FOR_KEMENY}, and m is {m}."
    return Incompatibility(problem, ("scored_tuples", "extended_scoring"))


def _why_single_winner_rule_cannot_run(
    name: str, objective: Objective, m: int, k: int
) -> Incompatibility | None:
    if m <= MAX_M_FOR_SINGLE_WINNER_RULES:
        return None
    problem = f"{name} works up to m = {MAX_M_FOR_SINGLE_WINNER_RULES}, and m is {m}."
    return Incompatibility(problem, ("maximin", "extended_scoring"))


_ASSUMED_P_PARAMETER = Parameter(
    "p",
    summary="the noise level that the rule assumes; by default the true p",
    parse=scalar_parsing.parse_accuracy_p,
)
_make_single_winner_rule = partial(
    Rule, elects_one_at_a_time=True, find_incompatibility=_why_single_winner_rule_cannot_run
)

# Legends list the rules in this order. The colours come from the colour-blind-safe palettes of
# Okabe and Ito and of Paul Tol. Markers and line styles keep the rules distinct in greyscale.
RULES = (
    Rule(
        "optimal",
        "the pick with the highest expected score, computed exactly; m up to "
        f"{MAX_M_FOR_SUBSET_DP}",
        function="voting.rules.rules_from_paper.posterior_optimal_picks",
        label="Optimal",
        style=(None, "o", "-"),
        needs_p=True,
        find_incompatibility=_why_optimal_rule_cannot_run,
        parameters=(_ASSUMED_P_PARAMETER,),
    ),
    Rule(
        "optimal_mh",
        f"the optimal pick, estimated by Metropolis-Hastings; m up to {MAX_M_FOR_WINS_MATRIX:,}",
        function="voting.rules.estimated_optimum.optimal_picks_by_metropolis",
        label="Optimal (MH estimate)",
        style=("#777777", "h", "--"),
        needs_p=True,
        find_incompatibility=_why_optimal_mh_rule_cannot_run,
        parameters=(
            _ASSUMED_P_PARAMETER,
            Parameter(
                "steps",
                summary=(
                    "the length of the Markov chain; by default "
                    f"{DEFAULT_MCMC_STEPS_PER_ALTERNATIVE} m"
                ),
                parse=partial(
                    scalar_parsing.parse_integer, least=1, most=MAX_MCMC_STEPS_TIMES_M, example=2000
                ),
                max_value_at_m=lambda m: MAX_MCMC_STEPS_TIMES_M // m,
                top_level_key="mh_steps",
                default=lambda m: DEFAULT_MCMC_STEPS_PER_ALTERNATIVE * m,
            ),
        ),
    ),
    Rule(
        "extended_scoring",
        "rank by pairwise wins minus losses, which on full rankings is the Borda count",
        aliases=("borda", "weighted_outdegree"),
        function="voting.rules.rules_from_paper.extended_scoring",
        scores="voting.rules.rules_from_paper.net_wins",
        label="Extended scoring",
        style=("#D55E00", "s", "-"),
        needs_wins_matrix=False,
        equivalent_names=("borda_for_profile_with_ties",),
    ),
    Rule(
        "scored_tuples",
        "the ordered k alternatives that agree with the most comparisons, computed exactly",
        function="voting.rules.rules_from_paper.highest_scoring_k_tuples",
        label="Scored tuples",
        style=("#882255", "P", "-."),
        find_incompatibility=_why_scored_tuples_rule_cannot_run,
    ),
    Rule(
        "kemeny",
        "the ranking that disagrees with the fewest comparisons; exact, m up to "
        f"{MAX_M_FOR_KEMENY}",
        aliases=("minimum_feedback",),
        function="voting.rules.rules_from_paper.kemeny",
        label="Kemeny",
        style=("#0072B2", "^", "--"),
        find_incompatibility=_why_kemeny_rule_cannot_run,
        equivalent_names=("kemeny_young",),
    ),
    Rule(
        "copeland",
        "rank by the number of alternatives beaten by a strict majority",
        aliases=("unweighted_outdegree",),
        function="voting.rules.rules_from_paper.copeland",
        scores="voting.rules.rules_from_paper.copeland_scores",
        label="Copeland",
        style=("#009E73", "D", ":"),
    ),
    Rule(
        "maximin",
        "rank by the smallest pairwise margin against any other alternative",
        function="voting.rules.rules_from_paper.maximin",
        scores="voting.rules.rules_from_paper.maximin_scores",
        label="Maximin",
        style=("#C98700", "v", "-."),
        equivalent_names=("minimax",),
    ),
    Rule(
        "k_approval",
        "rank by the number of voters who put the alternative in their top k; needs full rankings",
        function="voting.rules.rules_from_paper.k_approval",
        scores="voting.rules.rules_from_paper.k_approval_scores",
        parameter_replacing_k="approve",
        parameters=(
            Parameter(
                "approve",
                summary="how many alternatives each voter approves; by default k",
                parse=partial(scalar_parsing.parse_integer, least=1, most=MAX_M, example=2),
                max_value_at_m=lambda m: m,
            ),
        ),
        label="k-approval",
        style=("#CC79A7", "X", "--"),
        needs="places",
        needs_wins_matrix=False,
    ),
    Rule(
        "plurality",
        "rank by the number of first places; needs full rankings",
        function="voting.rules.rules_from_paper.plurality",
        scores="voting.rules.rules_from_paper.plurality_scores",
        label="Plurality",
        style=("#3C9FD9", "<", ":"),
        needs="places",
        needs_wins_matrix=False,
    ),
    Rule(
        "win_rate",
        "rank by the fraction of comparisons won",
        function="voting.rules.comparison_based.win_rate",
        scores="voting.rules.comparison_based.win_rate_scores",
        label="Win rate",
        style=("#009988", "^", "-."),
        needs_wins_matrix=False,
    ),
    Rule(
        "rank_centrality",
        "rank by the stationary distribution of a regularised random walk from losers to winners",
        function="voting.rules.comparison_based.rank_centrality",
        scores="voting.rules.comparison_based.rank_centrality_scores",
        parameters=(
            Parameter(
                "smoothing",
                summary="extra wins in each direction for every compared pair; by default 1",
                parse=partial(scalar_parsing.parse_number, least=0, most=1_000_000, example="0.5"),
            ),
        ),
        label="Rank centrality",
        style=("#4455CC", "v", "--"),
    ),
    Rule(
        "bradley_terry",
        "the best pick under a Bradley-Terry model, in which each alternative has a strength",
        function="voting.rules.comparison_based.bradley_terry",
        scores="voting.rules.comparison_based.bradley_terry_scores",
        parameters=(
            Parameter(
                "spread",
                summary="a fixed standard deviation of the prior, which gives the ridge estimate",
                parse=partial(scalar_parsing.parse_number, least=0.01, most=100, example="1"),
            ),
        ),
        label="Bradley-Terry",
        style=("#661100", "8", "-"),
    ),
    _make_single_winner_rule(
        "schulze",
        "compare alternatives by their strongest paths of pairwise majorities",
        function="voting.rules.classic.schulze",
        label="Schulze",
        style=("#117733", "*", "--"),
        equivalent_names=("beat_path",),
    ),
    _make_single_winner_rule(
        "ranked_pairs",
        "lock in pairwise majorities from the largest down, skipping any that close a cycle",
        function="voting.rules.classic.ranked_pairs",
        label="Ranked pairs",
        style=("#332288", "p", "-."),
        equivalent_names=("ranked_pairs_tb",),
    ),
    _make_single_winner_rule(
        "baldwin",
        "repeatedly eliminate the alternative with the lowest Borda score",
        function="voting.rules.classic.baldwin",
        label="Baldwin",
        style=("#999933", "d", "--"),
        equivalent_names=("baldwin_tb",),
    ),
    _make_single_winner_rule(
        "nanson",
        "repeatedly eliminate all alternatives whose Borda score is below the mean",
        function="voting.rules.classic.nanson",
        label="Nanson",
        style=("#8C510A", "x", "-."),
        equivalent_names=("strict_nanson",),
    ),
    _make_single_winner_rule(
        "instant_runoff",
        "repeatedly eliminate the alternative with the fewest first places; needs full ballots",
        function="voting.rules.classic.instant_runoff",
        label="Instant runoff",
        style=("#EE3377", ">", ":"),
        needs="ballots",
        equivalent_names=("instant_runoff_tb", "irv", "stv"),
    ),
    _make_single_winner_rule(
        "coombs",
        "repeatedly eliminate the alternative with the most last places; needs full ballots",
        function="voting.rules.classic.coombs",
        label="Coombs",
        style=("#44AA99", "P", "--"),
        needs="ballots",
        equivalent_names=("coombs_tb",),
    ),
    _make_single_winner_rule(
        "bucklin",
        "add lower places to the count until an alternative has a majority; needs full ballots",
        function="voting.rules.classic.bucklin",
        label="Bucklin",
        style=("#AA4499", "H", ":"),
        needs="ballots",
    ),
    _make_single_winner_rule(
        "plurality_runoff",
        "a majority vote between the two with the most first places; needs full ballots",
        function="voting.rules.classic.plurality_runoff",
        label="Plurality with runoff",
        style=("#555555", "D", "-"),
        needs="ballots",
        equivalent_names=("plurality_with_runoff_put", "runoff"),
    ),
)
RULES_BY_NAME = index_by_name_and_alias(RULES)


def rule_named(name: str) -> Rule:
    """Return the built-in rule with this name or alias.

    The name may have parameters, as in `optimal(p=0.7)`. A name that is not built in gives a `Rule`
    with only its name filled in.
    """
    bare = parse_rule_spec(name).name
    return RULES_BY_NAME.get(bare) or Rule(bare)


@lru_cache(maxsize=4096)
def canonical_rule_name(rule: str) -> str:
    """Return one spelling for a rule and its parameters, so that aliases compare as equal."""
    return str(parse_rule_spec(rule).with_normalised_numbers()._replace(name=rule_named(rule).name))


def equivalent_built_in_rule(rule: str) -> str | None:
    """Return the built-in rule that a library's or plugin's rule matches by name, or None.

    For example, `pref_voting.beat_path` gives `schulze`.
    """
    name = rule.rpartition(".")[2]
    if name in RULES_BY_NAME:
        return name
    return next((each.name for each in RULES if name in each.equivalent_names), None)
