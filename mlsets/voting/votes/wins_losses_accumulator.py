"""Counting of each alternative's wins, losses and top places, without an m-by-m matrix."""

from collections.abc import Callable

import numpy as np

from mlsets.array_types import IntArray
from mlsets.solvers import counting_kernels
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.votes.profiles import Profile
from mlsets.voting.votes.tallies import Votes, VotesWithLazyMatrices


class WinsLossesAccumulator:
    """An accumulator of each alternative's wins, losses and top-k places in a batch of trials.

    Alternatives are numbered by their true places until the final `Votes` are built.
    """

    def __init__(self, setting: Setting, trials: int) -> None:
        self.setting = setting
        # The values of k for which plurality and k-approval need counts of top-k places.
        self.depths = sorted({1, *setting.ks}) if "places" in setting.reads else []
        # The last axis has wins, then losses.
        self.records = np.zeros((trials, setting.m, 2), np.int64)
        # by_depth[t, j, a] counts the voters in trial t whose rank for alternative a, from 1, is
        # in the range (depths[j - 1], depths[j]]. Cumulative sums over j give the top-k counts.
        self.by_depth = np.zeros((trials, len(self.depths), setting.m), np.int64)
        places = np.arange(setting.m if self.depths else 0)
        self.depth_of_place = np.searchsorted(self.depths, places, side="right")

    def add_voters(self, trials: slice, seen: IntArray, ahead: IntArray, top: int) -> None:
        """Add a chunk of voters to the running wins, losses and top-k counts of the given trials.

        In trial t, voter v ranked ahead[t, v, i] alternatives above the alternative seen[t, v, i].
        Each voter ranks only their best `top` alternatives, and ties the rest for last.
        """
        counting_kernels.tally_wins_and_losses_by_alternative(
            seen, ahead, top, self.records[trials]
        )
        if seen.shape[2] < self.setting.m:
            self.depths = []
        if self.depths:
            counting_kernels.tally_votes_by_rank_bin(
                seen, ahead, top, self.depth_of_place, self.by_depth[trials]
            )

    def to_votes(
        self, truth: IntArray, count_all: Callable[[], Votes], profiles: Callable[[int], Profile]
    ) -> VotesWithLazyMatrices:
        """Return the accumulated wins, losses and top-k counts as `VotesWithLazyMatrices`.

        The alternatives are renumbered: the i-th best in trial t gets the number truth[t, i].
        """
        within = self.by_depth.cumsum(axis=1)[:, : len(self.depths)].swapaxes(0, 1)
        counts = (self.records[..., 0], self.records[..., 1], *within)
        won, lost, *by_k = (
            counting_kernels.permute_each_row(np.ascontiguousarray(each), truth) for each in counts
        )
        approvals = dict(zip(self.depths, by_k, strict=True))
        return VotesWithLazyMatrices.from_net_wins(
            won - lost, count_all, profiles, won=won, lost=lost, approvals=approvals
        )
