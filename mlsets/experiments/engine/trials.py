"""One batch of Monte Carlo trials: draw the votes, apply the rules, score the picks."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from mlsets import catalog, memory
from mlsets.arrays import Floats, Ints, Keys
from mlsets.config.experiment import Config
from mlsets.experiments.engine.stopwatch import timing
from mlsets.plugins import adapters
from mlsets.plugins.declaring import Plugin, named
from mlsets.plugins.helpers import Helpers
from mlsets.solvers.sampling import draws
from mlsets.solvers.sorting import order_of_random
from mlsets.voting import models, objectives, rules
from mlsets.voting.objectives import Facts
from mlsets.voting.point import Point
from mlsets.voting.votes.tallies import Question, Votes

# The largest array of a batch holds about this many numbers, unless one trial needs more.
BATCH_CELLS = 100_000
# Handing out so many trials costs nothing beside running them.
LONG_SPAN = 1_000

memory.keep_freed_arrays()  # On import, so that it happens in every kind of worker.


@dataclass(frozen=True)
class Task:
    """All that a worker needs to run any trial of one point."""

    config: Config
    point: Point
    helpers: Helpers | None = None  # Before the plugins, which cannot be unpickled without them.
    plugins: tuple[Plugin, ...] = ()
    # Whether batches look out for a plugin with a state.
    watched: bool = False
    # Plugins that may pass values to each other are only right if each trial ends before the next.
    one_at_a_time: bool = False

    @property
    def largest_batch(self) -> int:
        """The most trials to run at once, so that memory stays bounded."""
        if self.one_at_a_time:
            return 1
        point = self.point
        cells = point.m * len(self.config.rules)
        if point.is_light and "plugin" not in point.reads:
            cells = max(cells, point.m * len(point.ks), point.n * point.seen)
        else:
            cells = max(cells, point.m * point.m, point.n if point.data else 0)
        if "ballots" in point.reads:  # A ballot's entry takes a quarter of the room of a number.
            cells = max(cells, point.n * point.m // 4)
        return max(1, BATCH_CELLS // cells)

    @property
    def largest_span(self) -> int:
        """The most trials to hand a worker at once. It takes them `largest_batch` at a time."""
        if self.plugins and not self.one_at_a_time:  # The test for a state may take a whole span.
            return self.largest_batch
        scores_a_trial = len(self.config.rules) * len(self.point.ks)
        return max(self.largest_batch, min(LONG_SPAN, BATCH_CELLS // scores_a_trial))

    def with_only(self, names: Collection[str]) -> "Task":
        """The task for these rules and the baseline, with just the plugins that it then runs."""
        config = self.config.with_rules(names)
        entries = [rule.entry.name for rule in config.bound.values()]
        used = {
            "rule": entries,
            "model": [self.point.model],
            "objective": [self.point.objective.name],
        }
        plugins = tuple(plugin for plugin in self.plugins if plugin.name in used[plugin.kind])
        return replace(self, config=config, plugins=plugins)

    def keys(self, start: int, count: int) -> Keys:
        """Four keys for each trial: for its true order, its votes, its ties and its rules.

        They depend on the seed, the noise and the trial's number, and on nothing else.
        So all rules, objectives and k see the same trials, whatever else is in the config.
        Points that differ only in an optional key other than length, in their file of votes or in a
        plugin's parameters share them too.
        """
        point = self.point
        plugin = self.plugin("model", point.model)
        takes_p = plugin.takes_p if plugin else catalog.model_named(point.model).takes_p
        p = point.p if takes_p else None
        text = f"{self.config.seed} {point.model} {point.m} {point.n} {p!r} {point.get('length')}"
        root = np.frombuffer(hashlib.sha256(text.encode()).digest()[:8], "<u8").copy()
        return draws.stream(draws.stream(root, start, count)[0], 0, 4).T.copy()

    def plugin(self, kind: str, name: str) -> Plugin | None:
        return named(self.plugins, kind, name)

    def plugin_of(self, rule: str) -> Plugin | None:
        """The plugin behind one of the config's rules; or None."""
        return self.plugin("rule", self.config.bound[rule].entry.name)

    def keywords(self, plugin: Plugin) -> dict[str, Any]:
        """The values that this point gives the plugin's parameters."""
        values = {key: self.point.values[key] for key in self.config.arguments.get(str(plugin), ())}
        if str(plugin) in self.config.given_the_setting:
            values["setting"] = MappingProxyType(dict(self.point.values))
        return {plugin.parameters[key].name: value for key, value in values.items()}

    def model(self, first: int) -> models.Model:
        if plugin := self.plugin("model", self.point.model):
            return partial(adapters.apply_model, plugin, self.keywords(plugin), first)
        return models.named(self.point.model)

    def rule(self, name: str) -> rules.Rule:
        plugin = self.plugin_of(name)
        return self.config.bound[name].picker(
            self.point.m, plugin, plugin and self.keywords(plugin)
        )

    def trials(self, start: int, count: int) -> tuple[Ints, Keys, Question]:
        """For trials `start` to `start + count`: true orders, keys for the votes, the question."""
        point = self.point
        truth_keys, vote_keys, tie_keys, rule_keys = self.keys(start, count)
        truth = order_of_random(draws.stream(truth_keys, 0, point.m))
        question = Question(
            objective=point.objective,
            ks=np.array(point.ks),
            p=point.p,
            tags=draws.stream(tie_keys, 0, point.m),
            keys=rule_keys,
            first=start,
        )
        return truth, vote_keys, question

    def votes(self, truth: Ints, keys: Keys, first: int) -> Votes:
        with timing(f"the model {self.point.model}"):
            return self.model(first)(self.point, truth, keys)

    def picks(self, rule: str, votes: Votes, question: Question) -> Ints:
        with timing(f"the rule {rule}"):
            return self.rule(rule)(votes, question)

    def facts_and_picks(self, start: int, count: int) -> tuple[Facts, list[Ints]]:
        """What is true and what was voted in those trials, and each rule's picks."""
        truth, vote_keys, question = self.trials(start, count)
        votes = self.votes(truth, vote_keys, start)
        picks = [self.picks(rule, votes, question) for rule in self.config.rules]
        return Facts(truth, votes, question), picks

    def scores_of(self, picks: list[Ints], facts: Facts) -> Floats:
        """The scores of those picks by trial, rule and k; NaN where a trial is not counted."""
        if plugin := self.plugin("objective", self.point.objective.name):
            with timing(str(plugin)):
                return adapters.apply_objective(plugin, self.keywords(plugin), picks, facts)
        with timing(f"the estimator {self.config.estimator}"):
            if self.config.estimator == "posterior":
                return objectives.expected(picks, facts.votes, facts.question)
            return objectives.observed(picks, facts)

    def scores(self, start: int, count: int) -> Floats:
        """The scores of trials `start` to `start + count`."""
        parts, size = [], self.largest_batch
        for first in range(start, start + count, size):
            facts, picks = self.facts_and_picks(first, min(size, start + count - first))
            parts.append(self.scores_of(picks, facts))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
