"""This module manages a run's files in the output folder, and keeps saved work from being lost.

NAME.csv              The results, written only when the run is complete.
NAME.run.json         The run record: the run's inputs, and the summed scores that --resume extends.
NAME.checkpoint.json  The checkpoint: the same contents, saved while the run is unfinished.
"""

import glob
import os
import platform
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path

from mlsets.errors import InputError, input_error_with_location
from mlsets.experiments.engine.score_totals import ScoreTotalsBySettingAndRule
from mlsets.experiments.storage import run_records
from mlsets.experiments.storage.lock import lock_results_file
from mlsets.experiments.storage.result_input_hashes import (
    RuleResultsAtSetting,
    rule_results_with_input_hashes,
    saved_results_missing_from_new_run,
)
from mlsets.experiments.storage.run_inputs import RunInputs
from mlsets.experiments.storage.saved_trial_reuse import (
    START_AFRESH_HINT,
    SavedRun,
    describe_reused_trials,
)
from mlsets.file_io import reporting_write_errors, write_atomically
from mlsets.results.rows import Row
from mlsets.results.saved.csv_file import read_rows_and_declared_row_count, to_csv

_PACKAGES_WITH_RECORDED_VERSIONS = ("mlsets", "numpy", "numba", "scipy", "joblib")
_OVERWRITE_HINT = "--out for another folder, or --force to replace it."


class ResultStore:
    """A store reads and writes a config's NAME.csv, NAME.run.json and NAME.checkpoint.json."""

    def __init__(self, folder: Path, name: str, inputs: RunInputs) -> None:
        self.name, self.folder, self.inputs, self.config = name, folder, inputs, inputs.config
        self.csv = folder / f"{name}.csv"
        self.record = folder / f"{name}.run.json"
        self.checkpoint = folder / f"{name}.checkpoint.json"
        # A message for the user about which saved trials are reused. It stays empty unless the run
        # is resumed with a changed config.
        self.reuse_message = ""
        # True if this run resumes trials that mlsets 0.3 or earlier ran with plugins. Those
        # versions copied a plugin's state, such as its own random generator, to every worker. So
        # the saved trials may be duplicates of each other.
        self.may_hold_repeated_trials = False

    @contextmanager
    def hold_file_lock(self) -> Iterator[None]:
        """Lock the run's files for the `with` block, and delete a killed run's partial files."""
        with lock_results_file(self.csv):
            for path in (self.csv, self.record, self.checkpoint):
                if path.is_dir():
                    raise input_error_with_location(
                        path, None, "cannot be written: a folder has that name. Use --out."
                    )
                for draft in self.folder.glob(f".{glob.escape(path.name)}.*.part"):
                    draft.unlink()
            yield

    def score_totals_to_resume_from(self, resume: bool, force: bool) -> ScoreTotalsBySettingAndRule:
        """Return the saved sums of trial scores to resume from, or {} to start afresh.

        Raise InputError if saved work would be lost and `force` is false.
        """
        path = self.checkpoint if self.checkpoint.exists() else self.record
        if resume and path.exists():
            try:
                return self._load_reusable_score_totals(path, may_drop=force)
            except run_records.DamagedRunRecordError as cause:
                problem = f"cannot resume from a damaged file: {cause}. Use {START_AFRESH_HINT}"
                raise input_error_with_location(path, None, problem) from None
        if not force:
            self._refuse_to_overwrite_saved_trials()
        return {}

    def _refuse_to_overwrite_saved_trials(self) -> None:
        """Raise InputError if starting afresh would overwrite a file that is worth keeping.

        Such a file is an unfinished run's checkpoint, a results CSV with more iterations than this
        run has, or a CSV that cannot be read as results.
        """
        if self.checkpoint.exists():
            problem = (
                "this file contains an unfinished run. Use --resume to finish it, "
                f"{_OVERWRITE_HINT}"
            )
            raise input_error_with_location(self.checkpoint, None, problem)
        try:
            rows = read_rows_and_declared_row_count(self.csv)[0] if self.csv.exists() else []
        except InputError as error:
            fix = f"The run would overwrite that file. Use {_OVERWRITE_HINT}"
            raise InputError(f"{error}\n{fix}") from None
        saved = max((row.iterations for row in rows), default=0)
        if saved > self.config.iterations:
            problem = (
                f"this file contains {saved} iterations, and the run would replace them with "
                f"{self.config.iterations}. Use --resume with more iterations to extend it"
            )
            raise input_error_with_location(self.csv, None, f"{problem}, {_OVERWRITE_HINT}")

    def _load_reusable_score_totals(
        self, path: Path, may_drop: bool
    ) -> ScoreTotalsBySettingAndRule:
        """Read a saved run or checkpoint, and return the summed scores this run can reuse."""
        saved, wanted = (
            SavedRun(path, self.inputs),
            rule_results_with_input_hashes(self.inputs.run_record_without_scores),
        )
        saved.check_no_results_lost(saved.curves, wanted, may_drop)
        if path == self.checkpoint and self.record.exists() and not may_drop:
            self._check_resume_keeps_finished_results(
                rule_results_with_input_hashes(saved.record), saved.record["config"], wanted
            )
        totals = saved.reusable_score_totals(wanted, may_drop)
        if saved.differences_from_current_run and totals:
            self.reuse_message = f"{path}: {describe_reused_trials(totals, self.config)}"
        has_plugins = bool(saved.record["plugins"])
        self.may_hold_repeated_trials = has_plugins and "helpers" not in saved.record
        return totals

    def _check_resume_keeps_finished_results(
        self,
        unfinished: list[RuleResultsAtSetting],
        checkpoint_config: run_records.RunRecord,
        wanted: list[RuleResultsAtSetting],
    ) -> None:
        """Raise InputError if resuming a checkpoint would lose results of the last finished run.

        The folder then holds two runs: a finished run, and a later, interrupted run that wrote the
        checkpoint. A finished result is protected only if the interrupted run was going to produce
        it again. By starting that run, the user chose to give up the other finished results.
        """
        try:
            # Suppress warnings from loading NAME.run.json. They concern reusing its trials, but
            # this run reuses only the trials in the checkpoint file.
            with warnings.catch_warnings(action="ignore"):
                finished = SavedRun(self.record, self.inputs)
        except run_records.DamagedRunRecordError:
            return
        if finished.record["config"]["iterations"] > checkpoint_config["iterations"]:
            return
        given_up = {
            curve.identity
            for curve in saved_results_missing_from_new_run(unfinished, finished.curves)
        }
        if protected := [curve for curve in finished.curves if curve.identity not in given_up]:
            finished.check_no_results_lost(protected, wanted, may_drop=False)

    def save_checkpoint(self, totals: ScoreTotalsBySettingAndRule) -> None:
        """Write the run's inputs and its summed scores so far to NAME.checkpoint.json.

        An interrupted run can be resumed from that file.
        """
        parts = self.inputs.run_record_with_plugin_data_hashes | {
            "versions": _installed_versions() | dict(self.config.library_versions)
        }
        _write_or_raise_with_resume_hint(
            self.checkpoint, run_records.run_record_to_json(self.config, parts, totals)
        )

    def save_final_results(self, totals: ScoreTotalsBySettingAndRule, rows: Sequence[Row]) -> None:
        """Write NAME.csv and NAME.run.json for a finished run, and remove its checkpoint file.

        The steps are ordered so that the run can be resumed if it is killed after any of them.
        """
        self.save_checkpoint(totals)
        _write_or_raise_with_resume_hint(self.csv, to_csv(rows))
        with reporting_write_errors(self.record):
            if run_records.run_records_equal_ignoring_versions(self.checkpoint, self.record):
                # The existing NAME.run.json differs from the new contents at most in its software
                # versions. Keep it, so that repeating a run changes no file under version control.
                self.checkpoint.unlink()
            else:
                os.replace(self.checkpoint, self.record)


def _write_or_raise_with_resume_hint(path: Path, data: bytes) -> None:
    """Write a file atomically. If that fails, raise InputError with a hint to use --resume."""
    try:
        write_atomically(path, data)
    except InputError as error:
        raise InputError(f"{error} Fix that, then continue with --resume.") from None


@cache
def _installed_versions() -> dict[str, str]:
    """Return the versions of Python and of the main packages, which are slow to look up."""
    packages = {name: version(name) for name in _PACKAGES_WITH_RECORDED_VERSIONS}
    return {"python": platform.python_version()} | packages
