"""List the third-party libraries whose rules a config can name, as in `pref_voting.borda`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class VotingRuleLibrary:
    """A third-party library of voting rules. It is optional, and imported only if a config uses it.

    Attributes:
        name: The name of the package, of the pip extra, and of the adapter in `voting/rules/`.
        rule_count_phrase: The number of rules in words, for messages.
        label_replacements: Replacements that turn parts of a rule's name into a label, such as
            "irv": "IRV".
    """

    name: str
    rule_count_phrase: str
    label_replacements: Mapping[str, str] = field(default_factory=dict)

    @property
    def adapter_module(self) -> ModuleType:
        """Return the module through which mlsets checks and runs this library's rules."""
        return import_module(f"mlsets.voting.rules.{self.name}")


_SURNAMES_TO_CAPITALISE = "borda bordes bucklin condorcet dodgson nanson smith"
VOTING_RULE_LIBRARIES = (
    VotingRuleLibrary(
        "pref_voting",
        "over a hundred",
        {
            "beat path": "Schulze",
            "bradley terry": "Bradley-Terry",
            "kemeny young": "Kemeny-Young",
            "cl": "of Condorcet losers",
            "uc": "uncovered set:",
            "mwsl": "most wins, smallest loss",
            "irv": "IRV",
            "put": "(all tie-breaks)",
            "zt": "(Zavist-Tideman)",
            "st": "(stochastic)",
            "mlrcb": "MLRCB",
            "mlradius": "MLRaDiUS",
            **{name: name.capitalize() for name in _SURNAMES_TO_CAPITALISE.split()},
        },
    ),
)


def library_of_rule(rule: str) -> VotingRuleLibrary | None:
    """Return the library that a name such as `pref_voting.borda` refers to, or None."""
    return next((each for each in VOTING_RULE_LIBRARIES if rule.startswith(f"{each.name}.")), None)
