"""This module runs a batch of trials: it draws votes, applies the rules and scores their picks.

A trial is one simulated election. To follow a trial through the code, start at `Task.scores`.
"""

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

# To bound memory, a batch of trials is sized so that its largest array has about this many numbers,
# unless a single trial needs more.
BATCH_CELLS = 100_000
# The cost of sending a job to a worker is negligible once the job has this many trials.
LONG_SPAN = 1_000

# Tell the memory allocator to reuse freed arrays. Doing so on import covers every kind of worker:
# threads, processes and cluster nodes.
memory.keep_freed_arrays()


@dataclass(frozen=True)
class Task:
    """A task contains everything that a worker needs to run any trial of one setting.

    Attributes:
        config: The checked config, which may be restricted to some of its rules.
        point: The setting, that is, one combination of the config's swept values.
        helpers: The importer of the modules that plugin files import from their own folders.
        plugins: The users' rules, models and objectives that the trials need.
        watched: Whether each batch checks for plugins that keep state between calls.
        one_at_a_time: Whether each trial must end before the next begins. Plugins that pass
            values to each other through a global variable are correct only in that case.
    """

    config: Config
    point: Point
    # Keep `helpers` above `plugins`: fields are unpickled in order, and unpickling a plugin may
    # import its helper modules.
    helpers: Helpers | None = None
    plugins: tuple[Plugin, ...] = ()
    watched: bool = False
    one_at_a_time: bool = False

    @property
    def largest_batch(self) -> int:
        """Return the most trials that can be simulated together within the memory budget."""
        if self.one_at_a_time:
            return 1
        point = self.point
        cells = point.m * len(self.config.rules)
        if point.is_light and "plugin" not in point.reads:
            cells = max(cells, point.m * len(point.ks), point.n * point.seen)
        else:
            cells = max(cells, point.m * point.m, point.n if point.data else 0)
        # An entry of a ballot takes a quarter of the memory of a 64-bit number.
        if "ballots" in point.reads:
            cells = max(cells, point.n * point.m // 4)
        return max(1, BATCH_CELLS // cells)

    @property
    def largest_span(self) -> int:
        """Return the most trials to send to a worker in one job.

        The worker splits the job into pieces of at most `largest_batch` trials.
        """
        # The test for plugins that keep state may rerun a whole job as one batch, so with plugins a
        # job must fit the memory budget of a batch.
        if self.plugins and not self.one_at_a_time:
            return self.largest_batch
        scores_per_trial = len(self.config.rules) * len(self.point.ks)
        return max(self.largest_batch, min(LONG_SPAN, BATCH_CELLS // scores_per_trial))

    def with_only(self, names: Collection[str]) -> "Task":
        """Return a copy of the task with only the named rules and the baseline rule.

        Plugins that the smaller task does not use are dropped.
        """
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
        """Return four random keys (64-bit seeds) per trial, as an array of shape (4, count).

        The four rows seed the true order, the votes, the tie-breaking and the rules' own draws.
        They depend only on the seed, model, m, n, p, `length` and the trial's number. So all rules,
        objectives and k see the same trials, whatever else is in the config. Settings that differ
        only in another optional config key, in the vote file or in a plugin's parameters also share
        their random keys.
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
        """Return the plugin that implements the named rule, or None if the rule is no plugin."""
        return self.plugin("rule", self.config.bound[rule].entry.name)

    def keywords(self, plugin: Plugin) -> dict[str, Any]:
        """Return the keyword arguments to pass to the plugin's function at this setting."""
        values = {key: self.point.values[key] for key in self.config.arguments.get(str(plugin), ())}
        if str(plugin) in self.config.given_the_setting:
            values["setting"] = MappingProxyType(dict(self.point.values))
        return {plugin.parameters[key].name: value for key, value in values.items()}

    def model(self, first: int) -> models.Model:
        """Return the noise model's function that draws the votes of a batch of trials.

        `first` is the number of the batch's first trial, which a plugin's error messages need.
        """
        if plugin := self.plugin("model", self.point.model):
            return partial(adapters.apply_model, plugin, self.keywords(plugin), first)
        return models.named(self.point.model)

    def rule(self, name: str) -> rules.Rule:
        """Return the function that computes the named rule's picks for a batch of trials."""
        plugin = self.plugin_of(name)
        return self.config.bound[name].picker(
            self.point.m, plugin, plugin and self.keywords(plugin)
        )

    def trials(self, start: int, count: int) -> tuple[Ints, Keys, Question]:
        """Return the inputs of `count` trials, beginning with trial number `start`.

        The result has the true orders, with shape (count, m); the random keys from which the votes
        are drawn; and the `Question` that tells the rules what to pick.
        """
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
        """Draw the votes of a batch of trials from their true orders and random keys."""
        with timing(f"the model {self.point.model}"):
            return self.model(first)(self.point, truth, keys)

    def picks(self, rule: str, votes: Votes, question: Question) -> Ints:
        """Apply the named rule to a batch of votes, and return the alternatives that it picks."""
        with timing(f"the rule {rule}"):
            return self.rule(rule)(votes, question)

    def facts_and_picks(self, start: int, count: int) -> tuple[Facts, list[Ints]]:
        """Simulate `count` trials from number `start`, and apply every rule to their votes.

        Return the `Facts` (true orders, votes and question) and a list with each rule's picks.
        """
        truth, vote_keys, question = self.trials(start, count)
        votes = self.votes(truth, vote_keys, start)
        picks = [self.picks(rule, votes, question) for rule in self.config.rules]
        return Facts(truth, votes, question), picks

    def scores_of(self, picks: list[Ints], facts: Facts) -> Floats:
        """Score the rules' picks by the objective, in an array of shape (trials, rules, ks).

        A score is NaN where the objective leaves the trial out.
        """
        if plugin := self.plugin("objective", self.point.objective.name):
            with timing(str(plugin)):
                return adapters.apply_objective(plugin, self.keywords(plugin), picks, facts)
        with timing(f"the estimator {self.config.estimator}"):
            if self.config.estimator == "posterior":
                return objectives.expected(picks, facts.votes, facts.question)
            return objectives.observed(picks, facts)

    def scores(self, start: int, count: int) -> Floats:
        """Run `count` trials from number `start`, and return the scores of the rules' picks.

        The array has the shape (count, rules, values of k).
        """
        parts, size = [], self.largest_batch
        for first in range(start, start + count, size):
            facts, picks = self.facts_and_picks(first, min(size, start + count - first))
            parts.append(self.scores_of(picks, facts))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
