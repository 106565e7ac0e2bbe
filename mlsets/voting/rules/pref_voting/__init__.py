"""The adapter for the pref_voting library. Other code reaches it only through the catalog."""

from mlsets.voting.rules.pref_voting.methods import (
    incompatibility_with_model,
    rule_warnings,
    rules_grouped_by_vote_format,
    unknown_rule_hint,
    unseen_alternatives_warning,
    version,
)
from mlsets.voting.rules.pref_voting.picks import run_library_rule
