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

from mlsets import catalog, memory_tuning
from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.config.validated_config import Config
from mlsets.experiments.engine.stopwatch import time_simulation_step
from mlsets.plugins import batch_call_adapters
from mlsets.plugins.decorators import Plugin, find_plugin
from mlsets.plugins.helper_module_imports import HelperImporter
from mlsets.solvers.sampling import random_streams
from mlsets.solvers.sorting import argsort_random_keys
from mlsets.voting import models, objectives, rules
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.objectives import PickScoringInputs
from mlsets.voting.votes.tallies import PickSpecification, Votes

# To bound memory, a batch of trials is sized so that its largest array has about this many numbers,
# unless a single trial needs more.
MAX_BATCH_ARRAY_ELEMENTS = 100_000
# The overhead of a call to a parallel worker is negligible once the call runs this many trials.
TARGET_TRIALS_PER_WORKER_CALL = 1_000

# Tell the memory allocator to reuse freed arrays. Doing so on import covers every kind of worker:
# threads, processes and cluster nodes.
memory_tuning.make_allocator_retain_memory()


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
    # Declare the field `helpers` before `plugins`. Fields are unpickled in order, and unpickling a
    # plugin may import modules from the plugin's folder, which needs the `helpers` import hook.
    helpers: HelperImporter | None = None
    plugins: tuple[Plugin, ...] = ()
    watched: bool = False
    one_at_a_time: bool = False

    @property
    def max_trials_within_memory_limit(self) -> int:
        """Return how many trials to simulate at once, so that their arrays stay small.

        The largest array then has about `MAX_BATCH_ARRAY_ELEMENTS` numbers. The result is at
        least 1.
        """
        if self.one_at_a_time:
            return 1
        setting = self.setting
        cells = setting.m * len(self.config.rules)
        if setting.skips_wins_matrix and "plugin" not in setting.reads:
            cells = max(
                cells, setting.m * len(setting.ks), setting.n * setting.n_alternatives_per_voter
            )
        else:
            cells = max(cells, setting.m * setting.m, setting.n if setting.data else 0)
        # `cells` measures memory in 64-bit numbers. A trial's ballots have n * m entries of 16 bits
        # each, so they take as much memory as n * m / 4 such numbers.
        if "ballots" in setting.reads:
            cells = max(cells, setting.n * setting.m // 4)
        return max(1, MAX_BATCH_ARRAY_ELEMENTS // cells)

    @property
    def max_trials_per_worker_call(self) -> int:
        """Return the largest number of trials to send to a parallel worker in one call.

        To limit memory, the worker simulates at most `max_trials_within_memory_limit` of them at a
        time.
        """
        # To test whether a plugin keeps state, a worker may rerun all the trials of one call at
        # once. So with plugins, all these trials must fit in memory together.
        if self.plugins and not self.one_at_a_time:
            return self.max_trials_within_memory_limit
        scores_per_trial = len(self.config.rules) * len(self.setting.ks)
        return max(
            self.max_trials_within_memory_limit,
            min(TARGET_TRIALS_PER_WORKER_CALL, MAX_BATCH_ARRAY_ELEMENTS // scores_per_trial),
        )

    def restricted_to_rules(self, names: Collection[str]) -> "SimulationTask":
        """Return a copy of this simulation task that runs only the named voting rules.

        The baseline rule, with which the other rules are compared, is always kept. Plugins that
        the copy does not use are dropped.
        """
        config = self.config.restricted_to_rules(names)
        entries = [rule.entry.name for rule in config.bound.values()]
        used = {
            "rule": entries,
            "model": [self.setting.model],
            "objective": [self.setting.objective.name],
        }
        plugins = tuple(plugin for plugin in self.plugins if plugin.name in used[plugin.kind])
        return replace(self, config=config, plugins=plugins)

    def trial_random_keys(self, start: int, count: int) -> RandomKeyArray:
        """Return four random keys (64-bit seeds) per trial, as an array of shape (4, count).

        The four rows seed the true order, the votes, the tie-breaking and the rules' own draws.
        They depend only on the trial's number and the config keys `seed`, `model`, `m`, `n`, `p`
        and `length` (the ballot length). So all rules, objectives and k see the same trials.
        Settings that differ only in other config keys, such as the vote file or a plugin's
        parameters, also get the same random keys.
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
        return random_streams.random_bits_from_each_stream(
            random_streams.random_bits_from_each_stream(root, start, count)[0], 0, 4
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

    def noise_model_function(self, first: int) -> models.ModelFunction:
        """Return the noise model's function that draws the votes of a batch of trials.

        `first` is the number of the batch's first trial, which a plugin's error messages need.
        """
        if plugin := self.find_plugin("model", self.setting.model):
            return partial(
                batch_call_adapters.draw_votes_from_plugin_model,
                plugin,
                self.plugin_kwargs(plugin),
                first,
            )
        return models.model_function_named(self.setting.model)

    def voting_rule_function(self, name: str) -> rules.RuleFunction:
        """Return the function that computes the named rule's picks for a batch of trials."""
        plugin = self.plugin_for_rule(name)
        return self.config.bound[name].pick_function(
            self.setting.m, plugin, plugin and self.plugin_kwargs(plugin)
        )

    def draw_trial_inputs(
        self, start: int, count: int
    ) -> tuple[IntArray, RandomKeyArray, PickSpecification]:
        """Return the random inputs of `count` trials, beginning with trial number `start`.

        The result is a tuple of the true orders, with shape (count, m); one 64-bit seed per trial,
        from which its votes are drawn; and a `PickSpecification`, which gives the rules the
        objective, the values of k and the random numbers that break ties.
        """
        setting = self.setting
        truth_keys, vote_keys, tie_keys, rule_keys = self.trial_random_keys(start, count)
        truth = argsort_random_keys(
            random_streams.random_bits_from_each_stream(truth_keys, 0, setting.m)
        )
        question = PickSpecification(
            objective=setting.objective,
            ks=np.array(setting.ks),
            p=setting.p,
            tie_keys=random_streams.random_bits_from_each_stream(tie_keys, 0, setting.m),
            keys=rule_keys,
            first=start,
        )
        return truth, vote_keys, question

    def draw_votes(self, truth: IntArray, keys: RandomKeyArray, first: int) -> Votes:
        """Draw the votes of a batch of trials, given each trial's true order and 64-bit seed."""
        with time_simulation_step(f"the model {self.setting.model}"):
            return self.noise_model_function(first)(self.setting, truth, keys)

    def apply_rule(self, rule: str, votes: Votes, question: PickSpecification) -> IntArray:
        """Apply the named rule to a batch of votes, and return the alternatives that it picks."""
        with time_simulation_step(f"the rule {rule}"):
            return self.voting_rule_function(rule)(votes, question)

    def simulate_votes_and_apply_rules(
        self, start: int, count: int
    ) -> tuple[PickScoringInputs, list[IntArray]]:
        """Simulate `count` trials from number `start`, and apply every rule to their votes.

        Return two things: the `PickScoringInputs` that the objective needs, such as the true orders
        and the votes, and a list with an array of picked alternatives for each rule.
        """
        truth, vote_keys, question = self.draw_trial_inputs(start, count)
        votes = self.draw_votes(truth, vote_keys, start)
        picks = [self.apply_rule(rule, votes, question) for rule in self.config.rules]
        return PickScoringInputs(truth, votes, question), picks

    def score_picks(self, picks: list[IntArray], facts: PickScoringInputs) -> FloatArray:
        """Score the rules' picks by the objective, in an array of shape (trials, rules, ks).

        A score is NaN where the objective skips the trial, which excludes it from the averages.
        """
        if plugin := self.find_plugin("objective", self.setting.objective.name):
            with time_simulation_step(str(plugin)):
                takes_strengths = str(plugin) in self.config.given_the_strengths
                return batch_call_adapters.score_picks_with_plugin_objective(
                    plugin, self.plugin_kwargs(plugin), picks, facts, takes_strengths
                )
        with time_simulation_step(f"the estimator {self.config.estimator}"):
            if self.config.estimator == "posterior":
                return objectives.posterior_expected_scores(picks, facts.votes, facts.question)
            return objectives.score_picks_against_true_order(picks, facts)

    def run_and_score_trials(self, start: int, count: int) -> FloatArray:
        """Run `count` trials from number `start`, and return the scores of the rules' picks.

        The array has the shape (count, rules, values of k).
        """
        parts, size = [], self.max_trials_within_memory_limit
        for first in range(start, start + count, size):
            facts, picks = self.simulate_votes_and_apply_rules(
                first, min(size, start + count - first)
            )
            parts.append(self.score_picks(picks, facts))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
