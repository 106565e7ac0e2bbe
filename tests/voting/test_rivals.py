"""Win rate, rank centrality and mean strengths, against their plain twins and against choix."""

import brute
import choix
import numpy as np
import pytest
from conftest import SMALL
from helpers import question, win_matrices
from hypothesis import example, given

import mlsets
from mlsets.solvers import rank_centrality_walk
from mlsets.solvers.bradley_terry import batch_fits, strengths
from mlsets.solvers.bradley_terry.pair_likelihood import ComparedPairs
from mlsets.solvers.bradley_terry.warm_start import approximate_posterior_mode
from mlsets.voting import rules
from mlsets.voting.votes.tallies import build_votes

PAIRS = SMALL | {"model": "plackett_luce", "length": 2, "objective": "recall", "rules": "borda"}
# Two groups that never met each other and are alike, and one who met nobody.
APART = np.zeros((7, 7), np.int64)
APART[[0, 1, 5, 4], [1, 2, 4, 3]] = [3, 1, 3, 1]


@pytest.mark.parametrize(
    ("rule", "twin"), [("win_rate", brute.win_rates), ("rank_centrality", brute.centralities)]
)
@given(wins=win_matrices())
@example(wins=APART)
def test_a_rule_ranks_as_its_exact_twin_does_and_breaks_its_ties_by_lot(rule, twin, wins):
    m, scores = len(wins), twin(wins)
    asked = question(8, m, 1, [m])
    picks = rules.rule_function_named(rule)(build_votes(np.tile(wins, (8, 1, 1))), asked)[:, 0]
    # The leak alone can part two by less than rounding does.
    levels = [sum(other < score * (1 - 1e-12) for other in scores) for score in scores]
    for pick, precedence in zip(picks.tolist(), asked.tie_breaking_order.tolist(), strict=True):
        assert pick == sorted(precedence, key=lambda a: -levels[a])


def test_groups_that_never_met_keep_nearly_all_digits():
    exact = np.array(brute.centralities(APART), float)
    assert rank_centrality_walk.stationary_distributions(
        APART[None], 1.0, rank_centrality_walk.TELEPORTATION_RATE
    )[0] == pytest.approx(exact, rel=1e-14)


def elections(count, **setting):
    return list(mlsets.trials(PAIRS | setting, iterations=count))


@pytest.mark.parametrize("m", [12, 25])
def test_rank_centrality_is_that_of_choix_where_all_pairs_met(m):
    for trial in elections(3, m=m, n=10 * m * m, k=1):
        wins = trial.votes.wins
        assert np.count_nonzero(wins + wins.T) == m * (m - 1)
        ours = np.log(
            rank_centrality_walk.stationary_distributions(
                wins[None], 1.0, rank_centrality_walk.TELEPORTATION_RATE
            )[0]
        )
        theirs = choix.rank_centrality(m, trial.votes.rankings.tolist(), alpha=1)
        assert ours - ours.mean() == pytest.approx(theirs, abs=1e-7)


def test_the_mode_at_one_spread_is_the_estimate_of_choix_under_that_prior():
    [trial] = elections(1, m=70, n=1500, p=0.51, k=1)
    theirs = choix.opt_pairwise(70, trial.votes.rankings.tolist(), alpha=0.5, tol=1e-9)
    ours = approximate_posterior_mode(
        ComparedPairs(trial.votes.wins.astype(float)), 1.0, np.zeros(70)
    )
    assert ours == pytest.approx(theirs, abs=1e-4)


def test_with_many_votes_the_prior_fades_and_the_pick_is_that_of_choix():
    setting = {"m": 8, "n": 5000, "p": 0.55, "k": 8, "objective": "kendall"}
    for trial in elections(5, rules="bradley_terry", **setting):
        theirs = choix.ilsr_pairwise(8, trial.votes.rankings.tolist())
        assert batch_fits.posterior_means(trial.votes.wins[None] * 1.0)[0] == pytest.approx(
            theirs, abs=0.01
        )
        assert trial.picks["bradley_terry"][8].tolist() == np.argsort(-theirs).tolist()


@pytest.mark.parametrize(
    "setting",
    [
        {"m": 9, "n": 30},
        {"m": 70, "n": 1400, "p": 0.51},
        {"m": 70, "n": 40},
        {"m": 70, "n": 200_000, "p": 1},
        {"m": 70, "n": 3000, "p": 0.5},
    ],
    ids=str,
)
def test_the_quick_means_are_those_of_the_plain_fit(setting):
    wins = np.array([trial.votes.wins for trial in elections(2, k=1, **setting)], float)
    plain = [strengths.fit(each).mean for each in wins]
    assert batch_fits.posterior_means(wins) == pytest.approx(np.array(plain), abs=1e-4)


@mlsets.objective
def first_is_best(pick, truth, votes):
    return pick[0] == truth[0]


@pytest.mark.parametrize("objective", ["best_rank", "kendall", "condorcet_winner", "first_is_best"])
def test_bradley_terry_is_borda_under_any_other_objective_if_all_pairs_have_the_same_votes(
    objective,
):
    config = SMALL | {"objective": objective, "rules": ["borda", "bradley_terry"], "k": 3}
    for trial in mlsets.trials(config, iterations=50, plugins=[first_is_best]):
        assert trial.picks["bradley_terry"][3].tolist() == trial.picks["borda"][3].tolist()


@pytest.mark.parametrize("rule", ["win_rate", "rank_centrality"])
def test_select_takes_them_and_a_plugin_keeps_their_names(rule):
    votes = [("a", "c")] * 4 + [("b", "c")] * 12 + [("c", "b")] * 6
    assert mlsets.select(votes, 1, rule=rule).selected == ["a"]
    assert mlsets.select(votes, 1, rule="borda").selected == ["b"]

    def backwards(votes):
        return -votes.net

    backwards.__name__ = rule
    [row] = mlsets.run(SMALL | {"rules": rule, "k": 1}, plugins=[mlsets.rule(backwards)], jobs=1)
    assert row.accuracy < 0.1
