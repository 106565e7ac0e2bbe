"""How the user says that votes are to be read."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Options:
    """Each field is a flag of `select` and `ask`, and a key of `model: dataset`."""

    encoding: str | None = None
    sheet: str | None = None
    layout: str | None = None
    transpose: bool = False
    columns: str | Sequence[str | int] | None = None
    counts: str | int | None = None
    exclude: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()

    @staticmethod
    def given(
        encoding: Any = None,
        sheet: Any = None,
        layout: Any = None,
        transpose: Any = False,
        columns: Any = None,
        counts: Any = None,
        exclude: Any = (),
        keep: Any = (),
    ) -> "Options":
        """From the arguments of a public function."""
        if columns is not None and not isinstance(columns, str):
            columns = tuple(columns) if isinstance(columns, Iterable) else (columns,)
        sheet = None if sheet is None else str(sheet)
        return Options(
            encoding,
            sheet,
            layout,
            bool(transpose),
            columns or None,
            counts,
            _names(exclude),
            _names(keep),
        )

    @property
    def forced(self) -> bool:
        return bool(self.layout or self.transpose) or self.columns is not None

    def flags(self) -> str:
        """As typed in a shell."""
        words = []
        for field in fields(self):
            value = getattr(self, field.name)
            if value is True:
                words.append(f"--{field.name}")
            elif value:
                for each in value if field.name in ("exclude", "keep") else [value]:
                    words += [f"--{field.name}", str(each)]
        return shlex.join(words)


def _names(given: Any) -> tuple[str, ...]:
    """One name or several."""
    if given is None:
        return ()
    return (
        tuple(map(str, given))
        if isinstance(given, Iterable) and not isinstance(given, str)
        else (str(given),)
    )
