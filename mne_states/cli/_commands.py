"""The commands: analyse files, run a demo, describe a result."""

import sys
from collections import Counter
from importlib import import_module
from pathlib import Path
from typing import Any

from ..cohort._reading import find_recordings, is_recording, read_recording, stem
from ..core._files import read_result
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
    method: str, paths: list[Path], out: Path, overwrite: bool, debug: bool, **options: Any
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


def demo(method: str, out: Path, overwrite: bool) -> int:
    """Run methods on simulated recordings."""
    names = list(METHODS) if method == "all" else [method]
    # The demo can be run again and again, so it takes a name that is free.
    prefix, tries = "demo", 1
    while not overwrite and any(any(out.glob(f"{prefix}-{n}*")) for n in (*names, method)):
        tries += 1
        prefix = f"demo{tries}"
    output = Output(out, f"{prefix}-{method}", overwrite)
    for name in names:
        print(f"A simulated recording, for {name}. The first run compiles.", flush=True)
        inst, options = _method(name).simulate()
        with collect_warnings() as notes:
            results = _method(name).run(inst, {"rng": 0, **options})
        output.add(f"{prefix}-{name}", results, inst, notes)
    output.close([])
    return 0


def info(result: Path) -> int:
    """Describe a result file."""
    read = read_result(result)
    print(f"{type(read).__name__}, from mne-states {read.version}")
    print_result(read)
    print("  parameters: " + ", ".join(f"{k}={v!r}" for k, v in read.parameters.items()))
    return 0
