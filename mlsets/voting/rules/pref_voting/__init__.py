"""The adapter for the library pref_voting. The rest of mlsets reaches it through the catalog."""

from mlsets.voting.rules.pref_voting.methods import (
    cautions,
    obstacle_at,
    sections,
    suggestion,
    unseen_caution,
    version,
)
from mlsets.voting.rules.pref_voting.picks import apply
