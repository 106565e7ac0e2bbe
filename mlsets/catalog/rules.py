"""List the built-in rules, with the problem sizes and objectives that each rule supports."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal, NamedTuple

from mlsets.catalog.entry import Entry, Parameter, by_name
from mlsets.catalog.limits import (
    MAX_CLASSIC_M,
    MAX_KEMENY_M,
    MAX_M,
    MAX_MH_WORK,
    MAX_TABLE_M,
    MH_SWEEPS,
)
from mlsets.catalog.objectives import Objective
from mlsets.text import values
from mlsets.text.rule_names import spec_of


class Obstacle(NamedTuple):
    """The reason why a rule cannot run on a given problem, with possible fixes.

    Attributes:
        problem: A sentence that states the reason.
        instead: Other rules that might work, the best first.
        mend: A change that would let this rule run, as a sentence without its full stop.
    """

    problem: str
    instead: tuple[str, ...] = ()
    mend: str = ""

    def message(self, can_run: Callable[[str], bool]) -> str:
        """Return the error message: the problem, the fix, and up to two rules to use instead."""
        usable = " or ".join(list(filter(can_run, dict.fromkeys(self.instead)))[:2])
        if self.mend and usable:
            return f"{self.problem} {self.mend}, or use {usable}."
        if self.mend or usable:
            return f"{self.problem} {self.mend or f'Use {usable}'}."
        return self.problem


@dataclass(frozen=True, kw_only=True)
class Rule(Entry):
    """The catalog entry of a rule.

    Its function is `(votes, question, **parameters) -> picks`, and handles a batch of trials.

    Attributes:
        scores: For a rule that ranks by a score, the path of the function that returns the scores.
        in_place_of_k: If the scores depend on k, the parameter that can replace k, as `approve`.
        needs: The information that the rule uses. All votes provide `margins`. `places` (how often
            an alternative was in each position) and `ballots` require that each voter saw all the
            alternatives, and `places` allows ties only in the last position.
        reads_matrix: Whether the rule needs the wins matrix, and not only per-alternative totals.
        in_turn: Whether the rule picks k by repeatedly electing one winner and removing it.
        needs_p: Whether the rule assumes the paper's noise model with a known p.
        obstacle: A function of the rule's name as typed, the objective, m and the largest k. It
            returns the reason why the rule cannot run on that problem, or None.
        twins: Names for the same rule elsewhere, starting with pref_voting's. They appear only in
            hints, and are not accepted as aliases.
    """

    scores: str = ""
    in_place_of_k: str = ""
    needs: Literal["margins", "places", "ballots"] = "margins"
    reads_matrix: bool = True
    in_turn: bool = False
    needs_p: bool = False
    obstacle: Callable[[str, Objective, int, int], Obstacle | None] = lambda *_: None
    twins: tuple[str, ...] = ()


def _optimal_obstacle(name: str, objective: Objective, m: int, k: int) -> Obstacle | None:
    instead = (*objective.stand_in, "extended_scoring")
    if not objective.optimum:
        return Obstacle(f"{name} has no formula for {objective}.", instead)
    if m > objective.exact_m:
        return Obstacle(f"{name} is exact up to m = {objective.exact_m}, and m is {m}.", instead)
    return None


def _metropolis_obstacle(name: str, objective: Objective, m: int, k: int) -> Obstacle | None:
    if objective.only_the_best:
        return None
    instead = ("optimal", objective.stand_in[-1], "extended_scoring")
    return Obstacle(f"{name} estimates objective 1 only, not {objective.id}.", instead)


def _tuples_obstacle(name: str, objective: Objective, m: int, k: int) -> Obstacle | None:
    if k <= MAX_KEMENY_M:
        return None
    problem = f"{name} is exact up to k = {MAX_KEMENY_M}, and k reaches {k}."
    return Obstacle(problem, ("extended_scoring",), "List smaller k")


def _kemeny_obstacle(name: str, objective: Objective, m: int, k: int) -> Obstacle | None:
    if m <= MAX_KEMENY_M:
        return None
    problem = f"{name} is exact up to m = {MAX_KEMENY_M}, and m is {m}."
    return Obstacle(problem, ("scored_tuples", "extended_scoring"))


def _classic_obstacle(name: str, objective: Objective, m: int, k: int) -> Obstacle | None:
    if m <= MAX_CLASSIC_M:
        return None
    problem = f"{name} works up to m = {MAX_CLASSIC_M}, and m is {m}."
    return Obstacle(problem, ("maximin", "extended_scoring"))


_ASSUMED_P = Parameter(
    "p",
    summary="the noise level that the rule assumes; by default the true p",
    read=values.probability,
)
_Classic = partial(Rule, in_turn=True, obstacle=_classic_obstacle)

# Legends list the rules in this order. The colours come from the colour-blind-safe palettes of
# Okabe and Ito and of Paul Tol. Markers and line styles keep the rules distinct in greyscale.
RULES = (
    Rule(
        "optimal",
        f"the pick with the highest expected score, computed exactly; m up to {MAX_TABLE_M}",
        function="voting.rules.paper.optimal",
        label="Optimal",
        style=(None, "o", "-"),
        needs_p=True,
        obstacle=_optimal_obstacle,
        parameters=(_ASSUMED_P,),
    ),
    Rule(
        "optimal_mh",
        "the optimum of objective 1, estimated by Metropolis-Hastings",
        function="voting.rules.paper.optimal_mh",
        label="Optimal (MH estimate)",
        style=("#777777", "h", "--"),
        needs_p=True,
        obstacle=_metropolis_obstacle,
        parameters=(
            _ASSUMED_P,
            Parameter(
                "steps",
                summary=f"the length of the Markov chain; by default {MH_SWEEPS} m",
                read=partial(values.whole, least=1, most=MAX_MH_WORK, example=2000),
                most=lambda m: MAX_MH_WORK // m,
                top_level_key="mh_steps",
                default=lambda m: MH_SWEEPS * m,
            ),
        ),
    ),
    Rule(
        "extended_scoring",
        "rank by pairwise wins minus losses, which on full rankings is the Borda count",
        aliases=("borda", "weighted_outdegree"),
        function="voting.rules.paper.extended_scoring",
        scores="voting.rules.paper.net_wins",
        label="Extended scoring",
        style=("#D55E00", "s", "-"),
        reads_matrix=False,
        twins=("borda_for_profile_with_ties",),
    ),
    Rule(
        "scored_tuples",
        "the ordered k alternatives that agree with the most comparisons, computed exactly",
        function="voting.rules.paper.scored_tuples",
        label="Scored tuples",
        style=("#882255", "P", "-."),
        obstacle=_tuples_obstacle,
    ),
    Rule(
        "kemeny",
        f"the ranking that disagrees with the fewest comparisons; exact, m up to {MAX_KEMENY_M}",
        aliases=("minimum_feedback",),
        function="voting.rules.paper.kemeny",
        label="Kemeny",
        style=("#0072B2", "^", "--"),
        obstacle=_kemeny_obstacle,
        twins=("kemeny_young",),
    ),
    Rule(
        "copeland",
        "rank by the number of alternatives beaten by a strict majority",
        aliases=("unweighted_outdegree",),
        function="voting.rules.paper.copeland",
        scores="voting.rules.paper.copeland_scores",
        label="Copeland",
        style=("#009E73", "D", ":"),
    ),
    Rule(
        "maximin",
        "rank by the smallest pairwise margin against any other alternative",
        function="voting.rules.paper.maximin",
        scores="voting.rules.paper.maximin_scores",
        label="Maximin",
        style=("#C98700", "v", "-."),
        twins=("minimax",),
    ),
    Rule(
        "k_approval",
        "rank by the number of voters who put the alternative in their top k; needs full rankings",
        function="voting.rules.paper.k_approval",
        scores="voting.rules.paper.k_approval_scores",
        in_place_of_k="approve",
        parameters=(
            Parameter(
                "approve",
                summary="how many alternatives each voter approves; by default k",
                read=partial(values.whole, least=1, most=MAX_M, example=2),
                most=lambda m: m,
            ),
        ),
        label="k-approval",
        style=("#CC79A7", "X", "--"),
        needs="places",
        reads_matrix=False,
    ),
    Rule(
        "plurality",
        "rank by the number of first places; needs full rankings",
        function="voting.rules.paper.plurality",
        scores="voting.rules.paper.plurality_scores",
        label="Plurality",
        style=("#3C9FD9", "<", ":"),
        needs="places",
        reads_matrix=False,
    ),
    Rule(
        "win_rate",
        "rank by the fraction of comparisons won",
        function="voting.rules.rivals.win_rate",
        scores="voting.rules.rivals.win_rate_scores",
        label="Win rate",
        style=("#009988", "^", "-."),
        reads_matrix=False,
    ),
    Rule(
        "rank_centrality",
        "rank by the stationary distribution of a regularised random walk from losers to winners",
        function="voting.rules.rivals.rank_centrality",
        scores="voting.rules.rivals.rank_centrality_scores",
        parameters=(
            Parameter(
                "smoothing",
                summary="extra wins in each direction for every compared pair; by default 1",
                read=partial(values.number, least=0, most=1_000_000, example="0.5"),
            ),
        ),
        label="Rank centrality",
        style=("#4455CC", "v", "--"),
    ),
    Rule(
        "bradley_terry",
        "the best pick under a Bradley-Terry model, in which each alternative has a strength",
        function="voting.rules.rivals.bradley_terry",
        scores="voting.rules.rivals.bradley_terry_scores",
        parameters=(
            Parameter(
                "spread",
                summary="a fixed standard deviation of the prior, which gives the ridge estimate",
                read=partial(values.number, least=0.01, most=100, example="1"),
            ),
        ),
        label="Bradley-Terry",
        style=("#661100", "8", "-"),
    ),
    _Classic(
        "schulze",
        "compare alternatives by their strongest paths of pairwise majorities",
        function="voting.rules.classic.schulze",
        label="Schulze",
        style=("#117733", "*", "--"),
        twins=("beat_path",),
    ),
    _Classic(
        "ranked_pairs",
        "lock in pairwise majorities from the largest down, skipping any that close a cycle",
        function="voting.rules.classic.ranked_pairs",
        label="Ranked pairs",
        style=("#332288", "p", "-."),
        twins=("ranked_pairs_tb",),
    ),
    _Classic(
        "baldwin",
        "repeatedly eliminate the alternative with the lowest Borda score",
        function="voting.rules.classic.baldwin",
        label="Baldwin",
        style=("#999933", "d", "--"),
        twins=("baldwin_tb",),
    ),
    _Classic(
        "nanson",
        "repeatedly eliminate all alternatives whose Borda score is below the mean",
        function="voting.rules.classic.nanson",
        label="Nanson",
        style=("#8C510A", "x", "-."),
        twins=("strict_nanson",),
    ),
    _Classic(
        "instant_runoff",
        "repeatedly eliminate the alternative with the fewest first places; needs full ballots",
        function="voting.rules.classic.instant_runoff",
        label="Instant runoff",
        style=("#EE3377", ">", ":"),
        needs="ballots",
        twins=("instant_runoff_tb", "irv", "stv"),
    ),
    _Classic(
        "coombs",
        "repeatedly eliminate the alternative with the most last places; needs full ballots",
        function="voting.rules.classic.coombs",
        label="Coombs",
        style=("#44AA99", "P", "--"),
        needs="ballots",
        twins=("coombs_tb",),
    ),
    _Classic(
        "bucklin",
        "add lower places to the count until an alternative has a majority; needs full ballots",
        function="voting.rules.classic.bucklin",
        label="Bucklin",
        style=("#AA4499", "H", ":"),
        needs="ballots",
    ),
    _Classic(
        "plurality_runoff",
        "a majority vote between the two with the most first places; needs full ballots",
        function="voting.rules.classic.plurality_runoff",
        label="Plurality with runoff",
        style=("#555555", "D", "-"),
        needs="ballots",
        twins=("plurality_with_runoff_put", "runoff"),
    ),
)
RULES_BY_NAME = by_name(RULES)


def rule_named(name: str) -> Rule:
    """Return the built-in rule with this name or alias. For any other name, return a bare entry.

    The name may have parameters, as in `optimal(p=0.7)`.
    """
    bare = spec_of(name).name
    return RULES_BY_NAME.get(bare) or Rule(bare)


@lru_cache(maxsize=4096)
def canonical(rule: str) -> str:
    """Return one spelling for a rule and its parameters, so that aliases compare as equal."""
    return str(spec_of(rule).as_compared()._replace(name=rule_named(rule).name))


def built_in_twin(rule: str) -> str | None:
    """Return the built-in rule that a library's or plugin's rule matches by name, or None.

    For example, `pref_voting.beat_path` gives `schulze`.
    """
    name = rule.rpartition(".")[2]
    if name in RULES_BY_NAME:
        return name
    return next((each.name for each in RULES if name in each.twins), None)
