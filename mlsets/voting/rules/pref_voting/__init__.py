"""The adapter that runs the voting methods of the pref_voting library as mlsets rules.

Other code never imports this package directly. `mlsets.catalog` loads it on demand.
"""

from mlsets.voting.rules.pref_voting.methods import (
    incompatibility_with_model,
    rule_warnings,
    rules_grouped_by_vote_format,
    unknown_rule_hint,
    unseen_alternatives_warning,
    version,
)
from mlsets.voting.rules.pref_voting.rule_runner import run_library_rule
