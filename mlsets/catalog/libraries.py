"""The entries of the libraries whose rules a config can name, as LIBRARY.RULE."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Library:
    """A library of rules. It is an extra of mlsets, and is imported only if it is named.

    Attributes:
        name: That of its package, its extra, and its adapter in `voting/rules/`.
        size: How many rules it has, in words.
        spelt_out: For labels, the parts of its names that are not words, or not the usual ones.
    """

    name: str
    size: str
    spelt_out: Mapping[str, str] = field(default_factory=dict)

    @property
    def adapter(self) -> ModuleType:
        """The module through which mlsets checks and runs its rules."""
        return import_module(f"mlsets.voting.rules.{self.name}")


_PEOPLE = "borda bordes bucklin condorcet dodgson nanson smith"
LIBRARIES = (
    Library(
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
            **{name: name.capitalize() for name in _PEOPLE.split()},
        },
    ),
)


def library_of(rule: str) -> Library | None:
    """The library that a rule is from; or None."""
    return next((each for each in LIBRARIES if rule.startswith(f"{each.name}.")), None)
