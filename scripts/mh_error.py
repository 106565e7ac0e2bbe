"""Measure how far optimal_mh falls short of the optimum, and print Markdown tables.

Usage: python scripts/mh_error.py [exact] [certified]

`exact` compares with the exact optimum at m = 10 and 20. `certified` compares with the upper bound
of optimum_bounds.py at m = 100 and 1,000. All numbers are in percentage points.
"""

import sys
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from optimum_bounds import ChainFromTruth

import mlsets
from mlsets import catalog
from mlsets.solvers.sampling import metropolis
from mlsets.solvers.sampling.picks_from_chain import SampledPosterior
from mlsets.text.table_markup import format_markdown_table
from mlsets.voting.votes.tallies import log_gamma_from_p

OBJECTIVES = [objective for objective in catalog.OBJECTIVES if objective.estimated_optimum]
DEFAULT_SWEEPS = catalog.DEFAULT_MCMC_STEPS_PER_ALTERNATIVE
LONG_SWEEPS = 5 * DEFAULT_SWEEPS
# The number of trials for each m.
EXACT_TRIALS = {10: 1000, 20: 60}
CERTIFIED_TRIALS = {100: 200, 1000: 16}


def settings(m: int) -> dict[str, dict[str, Any]]:
    """Return three kinds of votes on m alternatives, each at a high and a low noise level."""
    kinds = {
        "5 rankings": ({"model": "noisy_orders", "n": 5}, (0.52, 0.7)),
        "each pair once": ({"model": "noisy_comparisons", "n": 1}, (0.6, 0.9)),
        "m bundles of 6": ({"model": "partial_orders", "n": m, "length": 6}, (0.6, 0.95)),
    }
    return {
        f"{name}, m = {m:,}, p = {p}": setting | {"m": m, "p": p}
        for name, (setting, levels) in kinds.items()
        for p in levels
    }


def exact_table() -> list[list[str]]:
    """Tabulate the largest loss over all k, and the smallest lead over the paper's method."""
    table = [["votes", *(f"`{each.number_or_name}`" for each in OBJECTIVES), "least lead"]]
    for m, trials in EXACT_TRIALS.items():
        for name, setting in settings(m).items():
            losses, leads = [], []
            for objective in OBJECTIVES:
                rules = ["optimal_mh", "optimal", objective.fallback_rule]
                config = setting | {"objective": objective.name, "rules": rules}
                config |= {"baseline": "optimal_mh", "estimator": "posterior"}
                rows = mlsets.run(config, iterations=trials)
                losses.append(max(row.diff for row in rows if row.rule == "optimal"))
                leads += [-row.diff for row in rows if row.rule == objective.fallback_rule]
            table.append([name, *(f"{100 * x:.2f}" for x in losses), f"{100 * min(leads):+.3f}"])
    return table


def pick_size(objective: catalog.Objective, m: int) -> int:
    return {"best_rank": 2, "recall": m // 10, "kendall": m}.get(objective.name, 3)


def certified_gaps(setting: dict[str, Any], seed: int) -> list[list[float]]:
    """Return one trial's gaps to the upper bound, for two chain lengths and every objective."""
    m, log_gamma = setting["m"], log_gamma_from_p(setting["p"])
    margin = np.ascontiguousarray(mlsets.sample(**setting, seed=seed).margin)
    judge = ChainFromTruth(margin, np.arange(m), setting["p"], LONG_SWEEPS, seed)
    bounds = [judge.upper_bound(each, pick_size(each, m)) for each in OBJECTIVES]
    rng, gaps = np.random.default_rng([seed, 1]), []
    for sweeps in (DEFAULT_SWEEPS, LONG_SWEEPS):
        tie_order, keys = rng.permutation(m), rng.integers(2**64, size=m, dtype=np.uint64)
        chain = metropolis.RankingChain(margin, tie_order)
        found = metropolis.estimate_with_one_chain(
            chain, log_gamma, sweeps * m, keys[:2], only_best=False
        )
        posterior = SampledPosterior(margin, log_gamma, tie_order, keys, found, chain.order)
        scores = []
        for objective in OBJECTIVES:
            k = pick_size(objective, m)
            choose = catalog.import_mlsets_function(objective.estimated_optimum)
            scores.append(judge.expected_score(choose(posterior, np.array([k]))[0, :k], objective))
        gaps.append(np.subtract(bounds, scores))
    return gaps


def certified_table() -> list[list[str]]:
    """Tabulate the mean gaps as "default chain / long chain", with their largest standard error."""
    table = [["votes", *(f"`{each.number_or_name}`" for each in OBJECTIVES), "largest SE"]]
    for m, trials in CERTIFIED_TRIALS.items():
        for name, setting in settings(m).items():
            jobs = (delayed(certified_gaps)(setting, seed) for seed in range(trials))
            gaps = 100 * np.array(Parallel(-1, backend="threading")(jobs)).clip(0)
            cells = [f"{short:.1f} / {long:.1f}" for short, long in gaps.mean(axis=0).T]
            table.append([name, *cells, f"{gaps.std(axis=0, ddof=1).max() / trials**0.5:.1f}"])
    return table


if __name__ == "__main__":
    tables = {"exact": exact_table, "certified": certified_table}
    if set(sys.argv[1:]) - set(tables):
        sys.exit(__doc__)
    for part in sys.argv[1:] or tables:
        print(format_markdown_table(tables[part]()), flush=True)
