"""Ways to call the rules on one matrix of wins, and to judge random output."""

import shlex
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy.stats import chisquare

from mlsets import readers
from mlsets.catalog import objective_named
from mlsets.cli.select import select
from mlsets.experiments.engine.score_totals import ScoreTotals, add_trial_scores_to_totals
from mlsets.experiments.engine.totals_to_rows import result_rows_for_setting
from mlsets.readers.options import OPTION_PARSERS, ReadingOptions
from mlsets.solvers.sampling import random_streams
from mlsets.voting import models, rules
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.votes.real_ballot_tallying import tally_all_ballots
from mlsets.voting.votes.tallies import PickSpecification, build_votes


@st.composite
def win_matrices(draw, most=6):
    """Small counts, so that ties are common."""
    m, top = draw(st.integers(2, most)), draw(st.sampled_from([1, 2, 3, 9]))
    cells = draw(st.lists(st.integers(0, top), min_size=m * m, max_size=m * m))
    return np.array(cells).reshape(m, m) * (1 - np.eye(m, dtype=int))


@st.composite
def ballot_lists(draw):
    """Votes on some of four alternatives, each as groups of tied ones."""
    levels = st.dictionaries(st.integers(0, 3), st.integers(0, 3), min_size=1)
    return [
        [[a for a in vote if vote[a] == level] for level in sorted(set(vote.values()))]
        for vote in draw(st.lists(levels, min_size=1, max_size=4))
    ]


def warned(selection, phrase):
    return [warning for warning in selection.warnings if phrase in warning]


def written(header, rows, name="v.csv"):
    """A CSV file of these rows, each a text or a sequence of cells."""
    lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows]
    Path(name).write_text("\n".join([header, *lines, ""]))
    return name


def net_wins(ballots):
    return dict(zip(ballots.names, tally_all_ballots(ballots).net[0].tolist(), strict=True))


def keys(count, seed=0):
    return np.random.PCG64(seed).random_raw(count)


def question(trials, m, objective, ks, p=0.6):
    tags = random_streams.random_bits_from_each_stream(keys(trials, 1), 0, m)
    return PickSpecification(objective_named(objective), np.array(ks), p, tags, keys(trials, 2))


def picks(rule, wins, objective, k, p=0.6, trials=4, places=None):
    """The rule's k picks on the same votes, under different tie-breaks."""
    places = None if places is None else np.tile(places, (trials, 1, 1))
    votes = build_votes(np.tile(wins, (trials, 1, 1)), places)
    return rules.rule_function_named(rule)(votes, question(trials, len(wins), objective, [k], p))[
        :, 0, :k
    ]


def setting(model, m, n, p, **optional):
    given = {key: value for key, value in optional.items() if value is not None}
    return Setting({"model": model, "m": m, "n": n, "p": p} | given, objective_named(1), (1,))


def sample(model, m, n, p, trials, length=None, truth=None):
    truth = np.tile(np.arange(m) if truth is None else truth, (trials, 1))
    return models.model_function_named(model)(
        setting(model, m, n, p, length=length), truth, keys(trials)
    )


def follows(counts, law):
    """Do the counts fit the law, given as weights, at a level of one in 10,000?"""
    if not set(counts) <= set(law):
        return False
    expected = np.array([float(weight) for weight in law.values()])
    expected *= sum(counts.values()) / expected.sum()
    return chisquare([counts[outcome] for outcome in law], expected).pvalue > 1e-4


def rankings(m, n, p):
    return np.argsort(-sample("noisy_orders", m, 1, p, n).net).tolist()


def reading_of(flags):
    """What the command line makes of these flags."""
    given = select.make_context("select", ["votes", "-k1", *shlex.split(flags)]).params
    return ReadingOptions.from_user_input(**{flag: given[flag] for flag in OPTION_PARSERS})


def save(text, name="v.csv"):
    """A slash and a space end a line."""
    Path(name).write_text(text.replace("/ ", "\n") + "\n", encoding="utf-8")
    return name


def read(text, flags="", name="v.csv"):
    return readers.read_ballots(save(text, name), reading_of(flags))


def rows_for(config, point, scores):
    """The rows of a run with these scores, by trial, rule and k. The first rule is the baseline."""
    totals = add_trial_scores_to_totals(
        [ScoreTotals.empty(point.ks)] * len(config.rules), [np.ascontiguousarray(scores)], 0
    )
    return result_rows_for_setting(config, point, dict(zip(config.rules, totals, strict=True)))
