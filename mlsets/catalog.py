"""The names users may write, and what each needs.

Nothing heavy is imported here, so a bad config is refused at once. The functions behind
the names are in the tables at the ends of `voting/models.py` and `voting/rules.py`.
"""

import re
from dataclasses import dataclass

MAX_M = 2_000
# Tables of 2^m entries take up to 200 MB a worker at this m.
MAX_TABLE_M = 22
# Kemeny rankings are counted in floating point, and 170! is the last that fits.
MAX_KEMENY_M = 170
# The default chain of optimal_mh moves each alternative this many times.
MH_SWEEPS = 200

# What can happen to any simulated ranking, whatever its noise.
BALLOT_KEYS = {
    "length": "each voter sees only this many alternatives, chosen at random",
    "spammers": "the chance that a voter gives a random order instead",
    "top": "each voter reports only this many, and the rest are tied last",
}
# Begins the name of a rule of that library.
PREF_VOTING = "pref_voting."


@dataclass(frozen=True)
class Parameter:
    """A key that a model takes, besides m, n and p."""

    key: str
    required: bool = False
    numeric: bool = False


@dataclass(frozen=True)
class Entry:
    name: str
    summary: str
    aliases: tuple[str, ...] = ()
    # Whether a model gives full rankings, or a rule needs them.
    rankings: bool = False
    parameters: tuple[Parameter, ...] = ()
    # Whether a model's likelihood is the paper's gamma^d, as the posterior estimator needs.
    of_the_paper: bool = False


_ON_RANKINGS = tuple(Parameter(key) for key in BALLOT_KEYS)

MODELS = (
    Entry(
        "noisy_orders",
        "n voters each rank all m alternatives, with Mallows noise",
        ("mallows",),
        rankings=True,
        parameters=_ON_RANKINGS,
        of_the_paper=True,
    ),
    Entry(
        "noisy_comparisons",
        "every pair is compared n times, correctly with probability p",
        of_the_paper=True,
    ),
    Entry(
        "partial_orders",
        "n voters each rank `length` random alternatives, with Mallows noise",
        parameters=(Parameter("length", required=True), Parameter("spammers"), Parameter("top")),
        of_the_paper=True,
    ),
    Entry(
        "plackett_luce",
        "n voters each rank by evenly spaced utilities, with Gumbel noise",
        rankings=True,
        parameters=_ON_RANKINGS,
    ),
    Entry(
        "thurstone",
        "n voters each rank by evenly spaced utilities, with normal noise",
        rankings=True,
        parameters=_ON_RANKINGS,
    ),
    # Whether its votes are full rankings shows only in the file.
    Entry(
        "dataset", "n voters drawn from a file of real `votes` with a known `truth`", rankings=True
    ),
)

RULES = (
    Entry("optimal", f"the exact most probable answer to the objective; m up to {MAX_TABLE_M}"),
    Entry("optimal_mh", "the optimum of objective 1, estimated by Metropolis-Hastings"),
    Entry("extended_scoring", "most pairwise wins, net of losses", ("borda", "weighted_outdegree")),
    Entry("scored_tuples", "the k-tuple of highest score, Equation (6); exact"),
    Entry(
        "kemeny",
        f"the ranking with the fewest disagreements; exact, m up to {MAX_KEMENY_M}",
        ("minimum_feedback",),
    ),
    Entry("copeland", "most opponents beaten by a strict majority", ("unweighted_outdegree",)),
    Entry("maximin", "the best worst pairwise margin"),
    Entry("plurality", "most first places; needs full rankings", rankings=True),
    Entry("k_approval", "most places in a voter's top k; needs full rankings", rankings=True),
    Entry("bradley_terry", "the likeliest answer if each alternative has a strength"),
)

# What pref_voting, and perhaps a plugin, calls a rule that is built in under another name.
_OTHER_NAMES = {
    "kemeny_young": "kemeny",
    "minimax": "maximin",
    "borda_for_profile_with_ties": "borda",
}

# What `select` may take the votes to follow.
POSTERIORS = ("mallows", "bradley_terry")

# How a table may hold its votes.
LAYOUTS = (
    *("pairs", "orders", "lists", "wins"),
    *("ranks", "ratings", "costs", "long_ranks", "long_ratings", "long_costs"),
)

OBJECTIVES = (
    Entry("top_alternative", "the k picked include the best alternative", ("1",)),
    Entry("top_set", "the k picked are the best k", ("2",)),
    Entry("top_tuple", "the k picked are the best k, in the right order", ("3",)),
)

# The names that no plugin may take. This list never grows: a plugin may already have the
# name of a newer built-in, and then wins over it. For that reason newer ones get no aliases.
RESERVED = {
    "model": {"noisy_orders", "mallows", "noisy_comparisons", "partial_orders", "dataset"},
    "rule": {
        *("optimal", "optimal_mh", "extended_scoring", "borda", "weighted_outdegree"),
        *("scored_tuples", "kemeny", "minimum_feedback", "copeland", "unweighted_outdegree"),
        *("maximin", "plurality", "k_approval"),
    },
}


def normalise(name: str) -> str:
    """`Noisy Orders` and `k-approval` as `noisy_orders` and `k_approval`."""
    return re.sub(r"[\s_\-\u2010-\u2015]+", "_", name.strip().lower())


def by_name(entries: tuple[Entry, ...]) -> dict[str, Entry]:
    """The entries under every name that they go by."""
    return {name: entry for entry in entries for name in (entry.name, *entry.aliases)}


def canonical(name: str, entries: tuple[Entry, ...] = RULES) -> str:
    """The main name behind an alias. A plugin's name is its own."""
    return next((entry.name for entry in entries if name in entry.aliases), name)


def built_in_twin(rule: str) -> str | None:
    """The built-in rule that goes by the name of this one from pref_voting or a plugin; or None."""
    name = rule.removeprefix(PREF_VOTING)
    return name if name in by_name(RULES) else _OTHER_NAMES.get(name)


def obstacle(rule: str, m: int, objective: int, k: int) -> str | None:
    """Why a rule cannot answer a question of this size, and what can; or None."""
    main = canonical(rule)
    if main == "optimal" and m > MAX_TABLE_M:
        other = {1: "optimal_mh or extended_scoring", 2: "extended_scoring", 3: "scored_tuples"}
        return f"optimal is exact up to m = {MAX_TABLE_M}, and m is {m}. Use {other[objective]}."
    if main == "optimal_mh" and objective != 1:
        other_rule = "extended_scoring" if objective == 2 else "scored_tuples"
        return (
            f"optimal_mh estimates objective 1 only, not {objective}. Use optimal or {other_rule}."
        )
    if main == "kemeny" and m > MAX_KEMENY_M:
        return (
            f"{rule} is exact up to m = {MAX_KEMENY_M}, and m is {m}. "
            "Use scored_tuples with a small k, or extended_scoring."
        )
    if main == "scored_tuples" and k > MAX_KEMENY_M:
        return (
            f"scored_tuples is exact up to k = {MAX_KEMENY_M}, and k reaches {k}. "
            "List smaller k, or use extended_scoring."
        )
    return None
