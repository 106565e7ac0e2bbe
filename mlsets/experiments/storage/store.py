"""A run's files in the output folder, and the guards that keep work from being lost.

NAME.csv              the results, written only when the run is complete
NAME.run.json         how they came about, and the totals that --resume extends
NAME.checkpoint.json  the same record while the run is unfinished
"""

import glob
import os
import platform
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mlsets.config.experiment import Config
from mlsets.errors import InputError, at
from mlsets.experiments.engine.totals import Totals
from mlsets.experiments.storage import corrections, records
from mlsets.experiments.storage.lock import sole_writer
from mlsets.files import write_atomically, writing
from mlsets.plugins.declaring import Plugin
from mlsets.plugins.fingerprints import fingerprints
from mlsets.plugins.helpers import Helpers
from mlsets.results.rows import Row
from mlsets.results.saved.csv_file import read_rows, to_csv
from mlsets.text.values import SWITCH_WORDS

_PACKAGES = ("mlsets", "numpy", "numba", "scipy", "joblib")
_ELSEWHERE = "--out for another folder, or --force to replace it."


class Store:
    """The saved files of one config."""

    def __init__(
        self, folder: Path, name: str, config: Config, plugins: tuple[Plugin, ...], helpers: Helpers
    ) -> None:
        self.name, self.folder, self.config, self.plugins = name, folder, config, plugins
        self.csv = folder / f"{name}.csv"
        self.record = folder / f"{name}.run.json"
        self.checkpoint = folder / f"{name}.checkpoint.json"
        self.values_at_start = {str(p): fingerprints(p.function) for p in plugins}
        used = sorted({name for plugin in plugins for name in plugin.helpers})
        self.helper_digests = {name: helpers.found[name].digest for name in used}
        # Until version 0.4, whose records are the first with `helpers`, a plugin with a state of
        # its own was copied to the workers like any other.
        self.may_hold_repeated_trials = False

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Become the only writer of these files, and clear away a killed run's drafts."""
        with sole_writer(self.csv):
            for path in (self.csv, self.record, self.checkpoint):
                if path.is_dir():
                    raise at(path, None, "cannot be written: a folder is in the way. Use --out.")
                for draft in self.folder.glob(f".{glob.escape(path.name)}.*.part"):
                    draft.unlink()
            yield

    def starting_point(self, resume: bool, force: bool) -> list[Totals]:
        """The totals to go on from, for the first settings of the grid."""
        if force:
            return []
        if resume and (self.checkpoint.exists() or self.record.exists()):
            path = self.checkpoint if self.checkpoint.exists() else self.record
            try:
                return self._load(path)
            except records.Damaged as cause:
                problem = f"cannot resume from a damaged file: {cause}. Use {_ELSEWHERE}"
                raise at(path, None, problem) from None
        if self.checkpoint.exists():
            raise at(
                self.checkpoint,
                None,
                f"this holds an unfinished run. Use --resume to finish it, {_ELSEWHERE}",
            )
        if self.csv.exists():
            try:
                saved = max(row.iterations for row in read_rows(self.csv)[0])
            except InputError as error:
                raise InputError(
                    f"{error}\nThe run would overwrite that file. Use {_ELSEWHERE}"
                ) from None
            if saved > self.config.iterations:
                raise at(
                    self.csv,
                    None,
                    f"this holds {saved} iterations, and the run would replace them with "
                    f"{self.config.iterations}. Use --resume with more iterations to extend it, "
                    f"{_ELSEWHERE}",
                )
        return []

    def save(self, totals: Sequence[Totals]) -> None:
        """Write the checkpoint."""
        parts = {
            "config": self.config.as_dict(),
            "inputs": self._inputs() | {each.mark: each.now for each in self._corrections},
            "plugin_values": self._lasting_values,
            "helpers": self.helper_digests,
            "versions": self._versions(),
        }
        if not self.plugins:
            del parts["plugin_values"], parts["helpers"]
        _write(self.checkpoint, records.to_json(parts, totals))

    def finish(self, totals: Sequence[Totals], rows: Sequence[Row]) -> None:
        """Write the results, in an order that leaves the run resumable after any step."""
        self.save(totals)
        _write(self.csv, to_csv(rows))
        with writing(self.record):
            if records.are_of_the_same_run(self.checkpoint, self.record):
                self.checkpoint.unlink()  # So a repeated run changes no file under version control.
            else:
                os.replace(self.checkpoint, self.record)

    def _versions(self) -> dict[str, str]:
        versions = {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES}
        return versions | dict(self.config.libraries)

    def _inputs(self) -> dict[str, str]:
        """Digests of what the results depend on besides the config."""
        inputs = {f"the code of {p}": p.digest for p in self.plugins}
        inputs |= {f"the version of {name}": v for name, v in self.config.libraries.items()}
        if data := self.config.data:
            inputs["the file of votes"] = data.digest
        return inputs

    @cached_property
    def _corrections(self) -> list[corrections.Correction]:
        """Those that affect these trials. A record has their marks, to show that it has them."""
        return corrections.affecting(
            self.config, [p.name for p in self.plugins if p.kind == "rule"]
        )

    def _changed_inputs(self, saved: dict[str, str]) -> list[str]:
        now = self._inputs()
        changed = [f"{name} has changed" for name in now if saved.get(name) != now[name]]
        gone = [name for name in saved if name not in now and name.startswith("the code of")]
        return changed + [f"{name} is not among the plugins" for name in gone]

    def _changed_helpers(self, saved: dict[str, str]) -> list[str]:
        now = self.helper_digests
        names = [name for name in saved | now if saved.get(name) != now.get(name)]
        return [f"the code of the helper module {name} has changed" for name in names]

    @cached_property
    def _lasting_values(self) -> dict[str, dict[str, str]]:
        """What each plugin reads. What its own trials changed, such as a cache, is no input."""
        lasting = {}
        for plugin in self.plugins:
            before, now = self.values_at_start[str(plugin)], fingerprints(plugin.function)
            lasting[str(plugin)] = {
                name: now[name] for name in now if before.get(name) == now[name]
            }
        return lasting

    def _changed_values(self, saved: dict[str, dict[str, str]], path: Path) -> list[str]:
        """The changes that bar resuming. Where one is only possible, a warning is given."""
        changes = []
        for plugin in self.plugins:
            now, doubt = self.values_at_start[str(plugin)], None
            names = [
                name for name, old in saved.get(str(plugin), {}).items() if now.get(name) != old
            ]
            if str(plugin) not in saved and not plugin.from_file:
                doubt = f"this older record does not say which values {plugin} read"
            elif names and plugin.from_file:  # The same file may note the time, or its process.
                doubt = f"{names[0]} in {plugin} has changed, though its file has not"
            elif names:
                changes.append(f"{names[0]} in {plugin} has changed")
            if doubt:
                warnings.warn(
                    f"{path}: {doubt}. If it now behaves differently, start afresh with --force.",
                    stacklevel=2,
                )
        return changes

    def _load(self, path: Path) -> list[Totals]:
        """The totals in a record, if this run is the same but for its iterations."""
        record = records.read(path)
        changes = _changes(record["config"], self.config.as_dict())
        changes += self._changed_inputs(record["inputs"])
        changes += self._changed_helpers(record.get("helpers", self.helper_digests))
        changes = changes or self._changed_values(record.get("plugin_values", {}), path)
        self.may_hold_repeated_trials = "helpers" not in record
        if changes:
            raise at(
                path,
                None,
                f"cannot resume, as {'; '.join(changes)}. Undo that, or use {_ELSEWHERE}",
            )
        if outdated := corrections.outdated(self._corrections, record["inputs"]):
            raise at(path, None, f"cannot resume, as {outdated}. Use {_ELSEWHERE}")
        totals = records.totals_in(record, self.config)
        most = max((t.trials for t in totals), default=0)
        if most > self.config.iterations:
            raise at(
                path,
                None,
                f"cannot resume to {self.config.iterations} iterations, as {most} are done. Use "
                f"--iterations {record['config'].get('iterations', most)} or more, {_ELSEWHERE}",
            )
        return totals


def _write(path: Path, data: bytes) -> None:
    try:
        write_atomically(path, data)
    except InputError as error:
        raise InputError(f"{error} Mend that, then go on with --resume.") from None


def _changes(saved: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """The differences between two configs that change their trials, each in words."""

    def show(value: object) -> object:
        if value is None:
            return "unset"
        return value[0] if isinstance(value, list) and len(value) == 1 else value

    return [
        f"{key} was {show(saved.get(key))} and is now {show(now.get(key))}"
        for key in saved | now
        if key not in ("iterations", "title", "votes")
        and not _is_same(saved.get(key), now.get(key))
    ]


def _is_same(saved: object, now: object) -> bool:
    """Until version 0.4 a switch got `yes` as a text, which did switch it on."""
    if isinstance(saved, list) and isinstance(now, list):
        return len(saved) == len(now) and all(map(_is_same, saved, now))
    return saved == now or (now is True and SWITCH_WORDS.get(str(saved).lower(), False))
