"""The adapter for the pref_voting library. Other code reaches it only through the catalog."""

from mlsets.voting.rules.pref_voting.methods import (
    cautions,
    obstacle_at,
    sections,
    suggestion,
    unseen_caution,
    version,
)
from mlsets.voting.rules.pref_voting.picks import apply
