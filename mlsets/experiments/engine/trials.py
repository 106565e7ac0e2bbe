"""This module runs a batch of trials: it draws votes, applies the rules and scores their picks.

A trial is one simulated election. To follow a trial through the code, start at
`SimulationTask.run_and_score_trials`.
"""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from mlsets import catalog, memory
from mlsets.arrays import Floats, Ints, RandomKeys
from mlsets.config.experiment import Config
from mlsets.experiments.engine.stopwatch import time_batch_part
from mlsets.plugins import adapters
from mlsets.plugins.decorators import Plugin, find_plugin
from mlsets.plugins.helper_modules import HelperImporter
from mlsets.solvers.sampling import draws
from mlsets.solvers.sorting import argsort_random_keys
from mlsets.voting import models, objectives, rules
from mlsets.voting.objectives import ScoringFacts
from mlsets.voting.setting import Setting
from mlsets.voting.votes.tallies import PickQuestion, Votes

# To bound memory, a batch of trials is sized so that its largest array has about this many numbers,
# unless a single trial needs more.
MAX_BATCH_ARRAY_SIZE = 100_000
# The cost of sending a job to a worker is negligible once the job has this many trials.
TARGET_TRIALS_PER_JOB = 1_000

# Tell the memory allocator to reuse freed arrays. Doing so on import covers every kind of worker:
# threads, processes and cluster nodes.
memory.make_allocator_retain_memory()


@dataclass(frozen=True)
class SimulationTask:
    """A task contains everything that a worker needs to run any trial of one setting.

    Attributes:
        config: The checked config, which may be restricted to some of its rules.
        setting: The setting, that is, one combination of the config's swept values.
        helpers: The importer of the modules that plugin files import from their own folders.
        plugins: The users' rules, models and objectives that the trials need.
        watched: Whether each batch checks for plugins that keep state between calls.
        one_at_a_time: Whether each trial must end before the next begins. Plugins that pass
            values to each other through a global variable are correct only in that case.
    """

    config: Config
    setting: Setting
    # Keep `helpers` above `plugins`: fields are unpickled in order, and unpickling a plugin may
    # import its helper modules.
    helpers: HelperImporter | None = None
    plugins: tuple[Plugin, ...] = ()
    watched: bool = False
    one_at_a_time: bool = False

    @property
    def max_trials_per_batch(self) -> int:
        """Return the most trials that can be simulated together within the memory budget."""
        if self.one_at_a_time:
            return 1
        setting = self.setting
        cells = setting.m * len(self.config.rules)
        if setting.skips_wins_matrix and "plugin" not in setting.reads:
            cells = max(cells, setting.m * len(setting.ks), setting.n * setting.alternatives_seen)
        else:
            cells = max(cells, setting.m * setting.m, setting.n if setting.data else 0)
        # An entry of a ballot takes a quarter of the memory of a 64-bit number.
        if "ballots" in setting.reads:
            cells = max(cells, setting.n * setting.m // 4)
        return max(1, MAX_BATCH_ARRAY_SIZE // cells)

    @property
    def max_trials_per_job(self) -> int:
        """Return the largest number of trials to send to a parallel worker in one call.

        To limit memory, the worker simulates at most `max_trials_per_batch` of them at a time.
        """
        # The test for plugins that keep state may rerun a whole job as one batch, so with plugins a
        # job must fit the memory budget of a batch.
        if self.plugins and not self.one_at_a_time:
            return self.max_trials_per_batch
        scores_per_trial = len(self.config.rules) * len(self.setting.ks)
        return max(
            self.max_trials_per_batch,
            min(TARGET_TRIALS_PER_JOB, MAX_BATCH_ARRAY_SIZE // scores_per_trial),
        )

    def with_only_rules(self, names: Collection[str]) -> "SimulationTask":
        """Return a copy of this simulation task that runs only the named voting rules.

        The baseline rule, with which the other rules are compared, is always kept. Plugins that
        the copy does not use are dropped.
        """
        config = self.config.with_rules(names)
        entries = [rule.entry.name for rule in config.bound.values()]
        used = {
            "rule": entries,
            "model": [self.setting.model],
            "objective": [self.setting.objective.name],
        }
        plugins = tuple(plugin for plugin in self.plugins if plugin.name in used[plugin.kind])
        return replace(self, config=config, plugins=plugins)

    def trial_random_keys(self, start: int, count: int) -> RandomKeys:
        """Return four random keys (64-bit seeds) per trial, as an array of shape (4, count).

        The four rows seed the true order, the votes, the tie-breaking and the rules' own draws.
        They depend only on the seed, model, m, n, p, `length` and the trial's number. So all rules,
        objectives and k see the same trials, whatever else is in the config. Settings that differ
        only in another optional config key, in the vote file or in a plugin's parameters also share
        their random keys.
        """
        setting = self.setting
        plugin = self.find_plugin("model", setting.model)
        takes_p = plugin.takes_p if plugin else catalog.model_named(setting.model).takes_p
        p = setting.p if takes_p else None
        text = (
            f"{self.config.seed} {setting.model} {setting.m} {setting.n} {p!r} "
            f"{setting.get('length')}"
        )
        root = np.frombuffer(hashlib.sha256(text.encode()).digest()[:8], "<u8").copy()
        return draws.random_bits_for_keys(
            draws.random_bits_for_keys(root, start, count)[0], 0, 4
        ).T.copy()

    def find_plugin(self, kind: str, name: str) -> Plugin | None:
        return find_plugin(self.plugins, kind, name)

    def plugin_for_rule(self, rule: str) -> Plugin | None:
        """Return the plugin that implements the named rule, or None if the rule is no plugin."""
        return self.find_plugin("rule", self.config.bound[rule].entry.name)

    def plugin_kwargs(self, plugin: Plugin) -> dict[str, Any]:
        """Return the keyword arguments to pass to the plugin's function at this setting."""
        values = {
            key: self.setting.values[key] for key in self.config.arguments.get(str(plugin), ())
        }
        if str(plugin) in self.config.given_the_setting:
            values["setting"] = MappingProxyType(dict(self.setting.values))
        return {plugin.parameters[key].name: value for key, value in values.items()}

    def model_function(self, first: int) -> models.ModelFunction:
        """Return the noise model's function that draws the votes of a batch of trials.

        `first` is the number of the batch's first trial, which a plugin's error messages need.
        """
        if plugin := self.find_plugin("model", self.setting.model):
            return partial(adapters.apply_model, plugin, self.plugin_kwargs(plugin), first)
        return models.model_function_named(self.setting.model)

    def rule_function(self, name: str) -> rules.RuleFunction:
        """Return the function that computes the named rule's picks for a batch of trials."""
        plugin = self.plugin_for_rule(name)
        return self.config.bound[name].pick_function(
            self.setting.m, plugin, plugin and self.plugin_kwargs(plugin)
        )

    def draw_trial_inputs(self, start: int, count: int) -> tuple[Ints, RandomKeys, PickQuestion]:
        """Return the random inputs of `count` trials, beginning with trial number `start`.

        The result is a tuple of the true orders, with shape (count, m); one 64-bit seed per trial,
        from which its votes are drawn; and a `PickQuestion`, which gives the rules the objective,
        the values of k and the random numbers that break ties.
        """
        setting = self.setting
        truth_keys, vote_keys, tie_keys, rule_keys = self.trial_random_keys(start, count)
        truth = argsort_random_keys(draws.random_bits_for_keys(truth_keys, 0, setting.m))
        question = PickQuestion(
            objective=setting.objective,
            ks=np.array(setting.ks),
            p=setting.p,
            tie_keys=draws.random_bits_for_keys(tie_keys, 0, setting.m),
            keys=rule_keys,
            first=start,
        )
        return truth, vote_keys, question

    def draw_votes(self, truth: Ints, keys: RandomKeys, first: int) -> Votes:
        """Draw the votes of a batch of trials, given each trial's true order and 64-bit seed."""
        with time_batch_part(f"the model {self.setting.model}"):
            return self.model_function(first)(self.setting, truth, keys)

    def apply_rule(self, rule: str, votes: Votes, question: PickQuestion) -> Ints:
        """Apply the named rule to a batch of votes, and return the alternatives that it picks."""
        with time_batch_part(f"the rule {rule}"):
            return self.rule_function(rule)(votes, question)

    def simulate_and_pick(self, start: int, count: int) -> tuple[ScoringFacts, list[Ints]]:
        """Simulate `count` trials from number `start`, and apply every rule to their votes.

        Return two things: the `ScoringFacts` that the objective needs, such as the true orders and
        the votes, and a list with an array of picked alternatives for each rule.
        """
        truth, vote_keys, question = self.draw_trial_inputs(start, count)
        votes = self.draw_votes(truth, vote_keys, start)
        picks = [self.apply_rule(rule, votes, question) for rule in self.config.rules]
        return ScoringFacts(truth, votes, question), picks

    def score_picks(self, picks: list[Ints], facts: ScoringFacts) -> Floats:
        """Score the rules' picks by the objective, in an array of shape (trials, rules, ks).

        A score is NaN where the objective leaves the trial out.
        """
        if plugin := self.find_plugin("objective", self.setting.objective.name):
            with time_batch_part(str(plugin)):
                return adapters.apply_objective(plugin, self.plugin_kwargs(plugin), picks, facts)
        with time_batch_part(f"the estimator {self.config.estimator}"):
            if self.config.estimator == "posterior":
                return objectives.posterior_expected_scores(picks, facts.votes, facts.question)
            return objectives.observed_scores(picks, facts)

    def run_and_score_trials(self, start: int, count: int) -> Floats:
        """Run `count` trials from number `start`, and return the scores of the rules' picks.

        The array has the shape (count, rules, values of k).
        """
        parts, size = [], self.max_trials_per_batch
        for first in range(start, start + count, size):
            facts, picks = self.simulate_and_pick(first, min(size, start + count - first))
            parts.append(self.score_picks(picks, facts))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
