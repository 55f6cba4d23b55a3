"""What a run prints and writes."""

import sys
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne

from ..core._files import read_result, replacing
from ..core._result import Result
from ..core._text import format_number, html_pairs, write_csv


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Print each warning once, as a plain line, and keep it for the report."""
    notes: list[str] = []

    def show(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in notes:
            notes.append(str(message))
            print(f"  warning: {message}", file=sys.stderr, flush=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", RuntimeWarning)
        warnings.showwarning = show
        yield notes


def print_result(result: Result) -> None:
    """Print a result's facts and the head of its table."""
    for key, value in result._facts().items():
        print(f"  {key}: {value}")
    table = result.summary()
    text = table.iloc[:12, :4].to_string(float_format=format_number, index_names=False, na_rep="")
    more = f"\n... and {len(table) - 12} more rows" if len(table) > 12 else ""
    if len(table):
        print(textwrap.indent(text + more, "    "))


def refuse_to_replace(paths: list[Path], overwrite: bool) -> None:
    """Refuse, before any work, to replace an earlier result."""
    if not overwrite and (taken := [path for path in paths if path.exists()]):
        raise FileExistsError(f"{taken[0]} exists. Pass --overwrite, or another --out.")


def write_results(
    folder: Path, name: str, results: Mapping[str, Result], overwrite: bool
) -> list[Path]:
    """Write one input's results and tables. The results' keys end their files' names."""
    stems = {f"{name}-{key}" if key else name: r for key, r in results.items()}
    files = {folder / f"{stem}.h5": result for stem, result in stems.items()}
    tables = {
        folder / f"{stem}-{kind}.csv": table
        for stem, result in stems.items()
        for kind, table in result._tables().items()
    }
    refuse_to_replace([*files, *tables], overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    for path, result in files.items():
        result.save(path, overwrite)
    for path, table in tables.items():
        with replacing(path, overwrite) as temporary:
            write_csv(table, temporary)
    return list(files)


class Output:
    """The one report of a run."""

    def __init__(self, folder: Path, title: str, overwrite: bool) -> None:
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(f"--out {folder} is a file; give a folder.")
        self.overwrite, self._report_path = overwrite, folder / f"{title}-report.html"
        refuse_to_replace([self._report_path], overwrite)
        self._report = mne.Report(title=f"mne-states: {title}", verbose=False)
        self._n_files = 0

    def add(self, files: list[Path], inst: Any, notes: list[str]) -> None:
        """Print one input's results, and put them in the report."""
        from ..viz._report import add_results

        results = [read_result(path) for path in files]
        for path, result in zip(files, results):
            print_result(result)
            print(f"  result: {path}, with its tables as {path.stem}-*.csv", flush=True)
        self._n_files += len(files)
        is_recording = isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs)
        with collect_warnings():
            add_results(self._report, results, inst if is_recording else None, notes)

    def close(self, failed: list[tuple[Path, str]]) -> None:
        """Write the report, if anything succeeded."""
        if not self._n_files:
            return
        if failed:
            reasons = html_pairs({str(path): reason for path, reason in failed})
            self._report.add_html(reasons, "Inputs that failed", tags=("failed",))
        with replacing(self._report_path, self.overwrite) as temporary:
            self._report.save(temporary, open_browser=False, verbose="error")
        print(f"report: {self._report_path}")
