"""What a run prints and writes."""

import sys
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import mne

from ..core._files import replacing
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


class Output:
    """A folder of result files and tables, with one report."""

    def __init__(self, folder: Path, title: str, overwrite: bool) -> None:
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(f"--out {folder} is a file; give a folder.")
        self.folder, self.overwrite = folder, overwrite
        self._report_path = folder / f"{title}-report.html"
        self._refuse([self._report_path])
        matplotlib.use("agg")  # figures only go to the report
        self._report = mne.Report(title=f"mne-states: {title}", verbose=False)
        self._n_files = 0

    def _refuse(self, paths: list[Path]) -> None:
        if not self.overwrite and (taken := [path for path in paths if path.exists()]):
            raise FileExistsError(f"{taken[0]} exists. Pass --overwrite, or another --out.")

    def check_free(self, name: str) -> None:
        """Refuse, before any work, to replace an earlier result."""
        self._refuse([self.folder / f"{name}.h5"])

    def add(self, name: str, results: Mapping[str, Result], inst: Any, notes: list[str]) -> None:
        """Write one input's results, whose keys end their files' names."""
        from ..viz._report import add_results

        stems = {f"{name}-{key}" if key else name: r for key, r in results.items()}
        files = {self.folder / f"{stem}.h5": result for stem, result in stems.items()}
        tables = {
            self.folder / f"{stem}-{kind}.csv": table
            for stem, result in stems.items()
            for kind, table in result._tables().items()
        }
        self._refuse([*files, *tables])
        self.folder.mkdir(parents=True, exist_ok=True)
        for path, result in files.items():
            print_result(result)
            result.save(path, self.overwrite)
            print(f"  result: {path}", flush=True)
        for path, table in tables.items():
            with replacing(path, self.overwrite) as temporary:
                write_csv(table, temporary)
        print(f"  tables: {self.folder / name}-*.csv", flush=True)
        self._n_files += len(files)
        is_recording = isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs)
        with collect_warnings():
            add_results(self._report, list(results.values()), inst if is_recording else None, notes)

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
