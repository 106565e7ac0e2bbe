"""Measure the error and cost of optimal_mh, and print them as a Markdown table."""

import time

import numpy as np

from mlsets import catalog
from mlsets.catalog import DEFAULT_MCMC_STEPS_PER_ALTERNATIVE
from mlsets.solvers.sampling import metropolis, random_streams
from mlsets.solvers.subsets import posterior
from mlsets.voting import models
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.votes.tallies import log_gamma_from_p

# (model, m, n, p, profiles)
CASES = [
    ("noisy_orders", 10, 10, 0.55, 1000),
    ("noisy_orders", 20, 100, 0.505, 300),
    ("noisy_comparisons", 20, 10, 0.7, 300),
    ("noisy_orders", 100, 1, 0.52, 40),
    ("noisy_orders", 100, 100, 0.502, 40),
]
LONG = 100 * DEFAULT_MCMC_STEPS_PER_ALTERNATIVE


def estimate(margin: np.ndarray, p: float, sweeps: int, seed: int) -> np.ndarray:
    trials, m, _ = margin.shape
    random = np.random.PCG64(seed).random_raw((trials, m + 2))
    turns = random_streams.tie_breaking_order(random[:, 2:].copy())
    best, _ = metropolis.estimate_probability_of_best(
        margin, log_gamma_from_p(p), sweeps * m, turns, random[:, :2]
    )
    return best / best.sum(axis=1, keepdims=True)


def reference(point: Setting, margin: np.ndarray) -> tuple[str, np.ndarray]:
    if point.m <= catalog.MAX_M_FOR_SUBSET_DP:
        return "exact", np.exp(posterior.log_probability_of_best(margin, log_gamma_from_p(point.p)))
    if point.n == 1:  # The posterior is then the Mallows law around the one vote.
        weight = np.exp(log_gamma_from_p(point.p) * (margin < 0).sum(axis=2))
        return "exact", weight / weight.sum(axis=1, keepdims=True)
    return "long chain", estimate(margin, point.p, LONG, seed=2)


def main() -> None:
    print("| setting | against | `mh_steps` | error | accuracy lost, points | ms a trial |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for model, m, n, p, trials in CASES:
        point = Setting({"model": model, "m": m, "n": n, "p": p}, catalog.objective_named(1), (1,))
        truth, keys = np.tile(np.arange(m), (trials, 1)), np.random.PCG64(0).random_raw(trials)
        margin = models.model_function_named(model)(point, truth, keys).margin
        against, exact = reference(point, margin)
        estimate(margin[:1], p, 1, seed=1)  # Compiles.
        for sweeps in (
            DEFAULT_MCMC_STEPS_PER_ALTERNATIVE // 10,
            DEFAULT_MCMC_STEPS_PER_ALTERNATIVE,
            DEFAULT_MCMC_STEPS_PER_ALTERNATIVE * 10,
        ):
            start = time.perf_counter()
            best = estimate(margin, p, sweeps, seed=1)
            cost = 1e3 * (time.perf_counter() - start) / trials
            error = np.abs(best - exact).max(axis=1).mean()
            picked = np.take_along_axis(exact, np.argsort(-best), 1)
            lost = 100 * (-np.sort(-exact) - picked).cumsum(axis=1).mean(axis=0).max()
            name = f"{model.removeprefix('noisy_')}, m={m}, n={n}, p={p}"
            print(f"| {name} | {against} | {sweeps * m} | {error:.4f} | {lost:.3f} | {cost:.2f} |")


if __name__ == "__main__":
    main()
