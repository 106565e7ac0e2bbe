"""Rewrite the tables of docs/findings/beyond.md from the saved results."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from pages import Table, with_tables

import mlsets
from mlsets import Row
from mlsets.config import load_config
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.statistics.intervals import mean_confidence_interval
from mlsets.results.views.labels import default_config_value_label, default_rule_label

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/findings/beyond.md"


@cache
def saved(name: str) -> list[Row]:
    return mlsets.read_results(ROOT / f"results/beyond/{name}.csv")


def rows(name: str, **wanted: object) -> list[Row]:
    return [row for row in saved(name) if wanted.items() <= vars(row).items()]


def values(name: str, column: str) -> list[object]:
    return list(dict.fromkeys(getattr(row, column) for row in saved(name)))


def lead_over_closest(**setting: object) -> str:
    rivals = [row for row in rows("rivals", **setting) if row.rule != row.baseline]
    row = max(rivals, key=lambda row: row.diff)
    lead = (-Estimate.from_paired_difference(row)).format_with_bracketed_interval(signed=True)
    return f"**{lead}** {default_rule_label(row.rule)}" if row.diff_low > 0 else lead


def rivals() -> Table:
    ps = values("rivals", "p")
    table = [["k", "noise", "spammers", *(f"p = {p}" for p in ps)]]
    for k in values("rivals", "k"):
        for model in values("rivals", "model"):
            for spammers in values("rivals", "spammers"):
                leads = [lead_over_closest(k=k, model=model, spammers=spammers, p=p) for p in ps]
                table.append(
                    [str(k), default_config_value_label("model", model), f"{spammers:.0%}", *leads]
                )
    return table


@cache
def hits(name: str, row: Row) -> np.ndarray:
    """Each trial's score behind a saved row. A CSV pairs only the rules of one setting."""
    config = load_config(ROOT / f"configs/beyond/{name}.yaml")
    config = replace(config, bound={row.rule: config.bound[row.rule]})
    setting = next(
        s for s in config.settings() if (s.model, s.n_top_places_per_ballot) == (row.model, row.top)
    )
    task, count = SimulationTask(config, setting), row.iterations
    batches = Parallel(-1, backend="threading")(
        delayed(task.run_and_score_trials)(
            start, min(task.max_trials_within_memory_limit, count - start)
        )
        for start in range(0, count, task.max_trials_within_memory_limit)
    )
    scores = np.concatenate(batches)[:, 0, 0]
    if not np.isclose(scores.mean(), row.accuracy):
        raise SystemExit(f"{name}.csv is not from its config. Run `make reproduction`.")
    return scores


def gain(name: str, before: Row, after: Row) -> str:
    gains = hits(name, after) - hits(name, before)
    ends = mean_confidence_interval(gains.mean(), gains.var(), len(gains), lowest=-1)
    return Estimate(*(100 * x for x in (gains.mean(), *ends))).format_with_bracketed_interval(
        signed=True
    )


def eterna_line(name: str, model: str) -> list[str]:
    now = rows(name, model=model, rule="k_approval")[0]
    borda = {row.top: row for row in rows(name, model=model, rule="borda")}
    same = borda[now.k]
    return [
        f"{now.k} of {now.m}",
        default_config_value_label("model", model),
        Estimate.from_row_accuracy(now).format_value_and_bounds()[0],
        Estimate.from_paired_difference(same).format_with_bracketed_interval(signed=True),
        gain(name, same, borda[2 * now.k]),
        gain(name, same, borda[now.m]),
    ]


def eterna() -> Table:
    header = ["pick", "noise", "k-approval", "Borda on the same ballots"]
    table = [[*header, "then the top 2k", "or full rankings"]]
    for name in ("eterna_small", "eterna"):
        table += [eterna_line(name, model) for model in values(name, "model")]
    return table


if __name__ == "__main__":
    tables = {"rivals": rivals(), "eterna": eterna()}
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8"), tables), encoding="utf-8")
