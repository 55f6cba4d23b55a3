"""The commands: analyse files, run a demo, describe a result."""

import sys
from collections import Counter
from importlib import import_module
from pathlib import Path
from typing import Any

from ..cohort._reading import find_recordings, is_recording, read_recording, stem
from ..core._checks import find_name
from ..core._files import read_result
from ..core._reader import Reader
from ..viz import _browse
from ..viz._application import application, has_display
from ._flags import METHODS
from ._main import describe_error
from ._output import Output, collect_warnings, print_result


def _method(name: str) -> Any:
    """Import a method's command, which has ``run(inst, options)`` and ``simulate()``."""
    return import_module(f"{__package__}._{name}")


def _expand(paths: list[Path]) -> dict[str, Path]:
    """List the inputs under distinct names."""
    files: list[Path] = []
    for path in paths:
        if not path.is_dir() or is_recording(path):
            files.append(path)
        elif found := find_recordings(path):
            files += found
        else:
            raise FileNotFoundError(f"The folder {path} holds no recording that MNE reads.")
    files = list({file.resolve(): file for file in files}.values())
    counts = Counter(stem(file).lower() for file in files)
    named: dict[str, Path] = {}
    for file in files:
        name = stem(file)
        if counts[name.lower()] > 1:
            name = f"{file.resolve().parent.name}-{name}"
        taken = {known.lower() for known in named}
        tries = [name, *(f"{name}-{i + 2}" for i in range(len(files)))]
        named[next(n for n in tries if n.lower() not in taken)] = file
    return named


def analyse(
    method: str, /, paths: list[Path], out: Path, overwrite: bool, debug: bool, **options: Any
) -> int:
    """Run a method on each input. One that fails does not stop the others."""
    command, files = _method(method), _expand(paths)
    title = f"{next(iter(files))}-{method}" if len(files) == 1 else method
    output = Output(out, title, overwrite)
    failed = []
    for name, path in files.items():
        print(f"{path}", flush=True)
        try:
            output.check_free(f"{name}-{method}")
            with collect_warnings() as notes:
                inst = getattr(command, "read", lambda p, _: read_recording(p))(path, options)
                results = command.run(inst, dict(options))
            output.add(f"{name}-{method}", results, inst, notes)
        except Exception as error:
            if debug:
                raise
            print(f"error: {path}: {describe_error(error)}", file=sys.stderr, flush=True)
            failed.append((path, describe_error(error)))
    output.close(failed)
    return 1 if failed else 0


def demo(method: str, out: Path, overwrite: bool, browse: bool | None = None) -> int:
    """Run methods on simulated recordings, and show the first."""
    names = list(METHODS) if method == "all" else [method]
    # The demo can be run again and again, so it takes a name that is free.
    prefix, tries = "demo", 1
    while not overwrite and any(any(out.glob(f"{prefix}-{n}*")) for n in (*names, method)):
        tries += 1
        prefix = f"demo{tries}"
    output = Output(out, f"{prefix}-{method}", overwrite)
    shown = []
    for name in names:
        print(f"A simulated recording, for {name}. The first run compiles.", flush=True)
        inst, options = _method(name).simulate()
        with collect_warnings() as notes:
            results = _method(name).run(inst, {"rng": 0, **options})
        output.add(f"{prefix}-{name}", results, inst, notes)
        shown.append((inst, results[""]))
    output.close([])
    if browse or (browse is None and has_display()):
        try:
            application()
        except (ImportError, RuntimeError) as error:
            if browse:
                raise
            print(f"The browser was not opened. {error}")
        else:
            print("Opening the browser; close it to finish.", flush=True)
            _browse.browse(*shown[0], block=has_display())
    return 0


def browse(
    recording: Path, results: list[Path], condition: str | None = None, **options: Any
) -> int:
    """Open the browser, and wait for it."""
    with collect_warnings():
        inst, read = read_recording(recording), [read_result(path) for path in results]
    if isinstance(inst, list):
        inst = _choose_evoked(inst, read, condition)
    _browse.browse(inst, *read, block=has_display(), **options)
    return 0


def _choose_evoked(evokeds: list[Any], results: list[Any], condition: str | None) -> Any:
    """Take the condition that was asked for, or else the one of the first result."""
    if condition is not None:
        key = int(condition) if condition.isdigit() else condition
        return evokeds[find_name("--condition", key, [str(e.comment) for e in evokeds])]
    source = results[0]._source if results else None
    if source is None:
        return evokeds[0]
    return max(evokeds, key=lambda evoked: source.likeness(Reader(evoked)))


def info(result: Path) -> int:
    """Describe a result file."""
    read = read_result(result)
    print(f"{type(read).__name__}, from mne-states {read.version}")
    print_result(read)
    print("  parameters: " + ", ".join(f"{k}={v!r}" for k, v in read.parameters.items()))
    return 0
