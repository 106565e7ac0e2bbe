"""The ballots of one trial, for the rules that need more than tallies."""

from dataclasses import dataclass

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import InputError

# Pads a short row, and stands for the rank of an alternative that the voter did not see.
NONE = -1
MAX_CELLS = 20_000_000


@dataclass(frozen=True)
class Profile:
    """Voter v saw members[v], best first, and put ahead[v, i] of them strictly above the i-th.

    rankings[v] is the part of members[v] that the voter reported, without those tied for last.
    """

    m: int
    members: Ints
    ahead: Ints
    rankings: Ints

    @staticmethod
    def of_orders(m: int, orders: Ints) -> "Profile":
        """From rows without ties."""
        ahead = np.broadcast_to(np.arange(orders.shape[1]), orders.shape)
        return Profile(m, orders, ahead, orders)

    def ranks(self) -> Ints:
        """ranks[v, a] is how many alternatives voter v put strictly above a."""
        require_room(len(self.members), self.m)
        ranks = np.full((len(self.members), self.m), NONE)
        voters, places = np.nonzero(self.members != NONE)
        ranks[voters, self.members[voters, places]] = self.ahead[voters, places]
        return ranks


def best_first(members: Ints, ahead: Ints) -> tuple[Ints, Ints]:
    """Both, with each row sorted. Tied ones go by their numbers, which say nothing of the truth."""
    order = np.lexsort((members, ahead, members == NONE))
    return np.take_along_axis(members, order, -1), np.take_along_axis(ahead, order, -1)


def require_room(voters: int, width: int) -> None:
    if voters * width > MAX_CELLS:
        raise InputError(
            f"the ballots of {voters:,} voters on {width:,} alternatives are more than the limit "
            f"of {MAX_CELLS:,} entries. Lower n or m."
        )
