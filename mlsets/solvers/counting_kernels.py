"""Small kernels that count votes, sort by score and sum scores faster than NumPy would."""

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import jit_kernel, to_uint64

# Up to this number of alternatives, it is faster to find each alternative's place by counting the
# alternatives with higher scores than by sorting.
MAX_M_TO_RANK_WITHOUT_SORTING = 48


@jit_kernel
def rank_by_counting_higher_scores(scores: IntArray, tie_order: IntArray, picks: IntArray) -> None:
    """Fill picks[t, j] with all alternatives, in order of decreasing scores[t, j].

    Ties follow the tie-breaking order tie_order[t]. An alternative's place is found by counting
    the alternatives that rank above it, so m must be at most `MAX_M_TO_RANK_WITHOUT_SORTING`.
    """
    trials, rows, m = picks.shape
    keys = np.empty(m, np.int64)
    for t in range(trials):
        for j in range(rows):
            # Each sort key combines the score with the position in the tie-breaking order, so no
            # two keys are equal.
            for i in range(m):
                keys[i] = (
                    scores[t, j, to_uint64(tie_order[t, i])] * MAX_M_TO_RANK_WITHOUT_SORTING - i
                )
            for i in range(m):
                ahead = 0
                for other in range(m):
                    ahead += keys[other] > keys[i]
                picks[t, j, to_uint64(ahead)] = tie_order[t, i]


@jit_kernel
def k_approval_scores(places: IntArray, ks: IntArray) -> IntArray:
    """Return k-approval scores: entry [t, j, a] counts the voters with a in their top ks[j].

    places[t, a, i] counts the voters who put a at place i in trial t. `ks` must be increasing.
    """
    trials, m, _ = places.shape
    out = np.empty((trials, len(ks), m), np.int64)
    for t in range(trials):
        for a in range(m):
            total, place = 0, 0
            for j, k in enumerate(ks):
                while place < k:
                    total += places[t, a, to_uint64(place)]
                    place += 1
                out[t, j, a] = total
    return out


@jit_kernel
def tally_wins_and_losses_by_alternative(
    seen: IntArray, ahead: IntArray, top: int, records: IntArray
) -> None:
    """Add each alternative's pairwise wins to records[t, a, 0], and its losses to records[t, a, 1].

    In trial t, voter v ranked ahead[t, v, i] alternatives strictly above the alternative
    seen[t, v, i]. All alternatives below a voter's first `top` places are tied for last.
    """
    length = seen.shape[2]
    for t in range(len(seen)):
        members, places, own = seen[t].ravel(), ahead[t].ravel(), records[t]
        for entry in range(len(members)):
            a, place = to_uint64(members[entry]), places[entry]
            own[a, 0] += (length - 1 - place) * (place < top)
            own[a, 1] += place


@jit_kernel
def tally_votes_by_rank_bin(
    seen: IntArray, ahead: IntArray, top: int, depth_of_place: IntArray, counts: IntArray
) -> None:
    """Count how often each alternative is ranked within each range of places, adding to `counts`.

    The places are divided into consecutive ranges, such as 0, 1 to 2 and 3 to 9, and
    depth_of_place[r] is the index of the range that contains place r. In trial t, voter v put the
    alternative seen[t, v, i] at place ahead[t, v, i]. Each vote for alternative a at place r adds 1
    to counts[t, depth_of_place[r], a]. Voters report only their first `top` places, so later places
    are ignored, as are places beyond the last range.
    """
    trials, voters, length = seen.shape
    for t in range(trials):
        for v in range(voters):
            for i in range(length):
                place = ahead[t, v, i]
                if place < top and depth_of_place[place] < counts.shape[1]:
                    counts[t, depth_of_place[place], seen[t, v, i]] += 1


@jit_kernel
def permute_each_row(values: IntArray, names: IntArray) -> IntArray:
    """Return `values` with each row permuted, so that values[t, i] moves to [t, names[t, i]]."""
    out = np.empty(names.shape, np.int64)
    for t in range(len(names)):
        for i in range(names.shape[1]):
            out[t, to_uint64(names[t, i])] = values[t, i]
    return out


@jit_kernel
def maximin_scores(margin: IntArray) -> IntArray:
    """Return each alternative's smallest margin over any other, which is its maximin score.

    The result has shape (trials, m). It is 0 if there is only one alternative.
    """
    trials, m, _ = margin.shape
    out = np.empty((trials, m), np.int64)
    for t in range(trials):
        for a in range(m):
            worst = margin[t, a, a - 1]
            for b in range(m):
                if b != a:
                    worst = min(worst, margin[t, a, b])
            out[t, a] = worst
    return out


@jit_kernel
def accumulate_trial_score_moments(scores: FloatArray, baseline: int, sums: FloatArray) -> None:
    """Add a batch of scores, of shape (trials, rules, ks), to the running sums in `sums`.

    The four sums are those of `ScoreTotals.sums`: of the score, of its square, of the difference
    from the baseline rule's score, and of the square of that difference. Trials are added strictly
    in order, so rounding does not depend on how the trials were divided into batches.
    """
    for t in range(len(scores)):
        for rule in range(scores.shape[1]):
            for j in range(scores.shape[2]):
                score = scores[t, rule, j]
                difference = score - scores[t, baseline, j]
                sums[0, rule, j] += score
                sums[1, rule, j] += score * score
                sums[2, rule, j] += difference
                sums[3, rule, j] += difference * difference


@jit_kernel
def accumulate_shifted_score_moments(
    scores: FloatArray, baseline: int, shifted: FloatArray
) -> None:
    """Add a batch of trials' scores to running sums, after subtracting an offset from each score.

    scores[t, rule, j] is a rule's score in trial t for the j-th k. shifted[:4] are the sums of the
    score, of its square, of its difference from the score of rule number `baseline`, and of that
    difference's square. shifted[4] is first subtracted from each score, and shifted[5] from each
    difference, so that small variances are not lost to rounding. NaN scores are skipped.
    """
    for t in range(len(scores)):
        for rule in range(scores.shape[1]):
            for j in range(scores.shape[2]):
                if np.isnan(scores[t, rule, j]):
                    continue
                score = scores[t, rule, j] - shifted[4, rule, j]
                difference = scores[t, rule, j] - scores[t, baseline, j] - shifted[5, rule, j]
                shifted[0, rule, j] += score
                shifted[1, rule, j] += score * score
                shifted[2, rule, j] += difference
                shifted[3, rule, j] += difference * difference


@jit_kernel
def add_ballots_to_wins_and_places(
    starts: IntArray,
    members: IntArray,
    ahead: IntArray,
    chosen: IntArray,
    counts: np.ndarray,
    wins: np.ndarray,
    places: np.ndarray,
) -> None:
    """Add counts[i] copies of ballot number chosen[i] to the wins matrix and the place counts.

    Ballot b lists the alternatives members[starts[b]:starts[b + 1]], best first, and ahead[e] is
    the number that it ranks strictly above entry e of `members`. places[a, r] counts the ballots
    that rank exactly r alternatives strictly above a.
    """
    for i, ballot in enumerate(chosen):
        start = starts[ballot]
        for entry in range(start, starts[ballot + 1]):
            places[members[entry], ahead[entry]] += counts[i]
            for better in range(start, start + ahead[entry]):
                wins[members[better], members[entry]] += counts[i]
