"""Trying a doubtful file in another process, since readers in C can crash on one."""

import os
import subprocess
import sys
from pathlib import Path

_PROLOGUE = """
import sys
path = sys.argv[1]
{imports}
if sys.platform == "linux":
    import os, resource
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    cap = used + 2**29 + 50 * os.path.getsize(path)
    hard = resource.getrlimit(resource.RLIMIT_AS)[1]
    resource.setrlimit(resource.RLIMIT_AS, (cap if hard < 0 else min(cap, hard), hard))
import faulthandler
faulthandler.dump_traceback_later({seconds}, exit=True)
"""


def try_reading(path: Path, imports: str, statement: str) -> None:
    """Raise if a statement that reads ``path`` fails, crashes, hangs or runs out of memory."""
    code = _PROLOGUE.format(imports=imports, seconds=5 + path.stat().st_size // 10**7) + statement
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    trial = subprocess.run([sys.executable, "-c", code, path], capture_output=True, env=env)
    if trial.returncode:
        said = trial.stderr.decode(errors="replace").strip()
        failed = trial.returncode == 1 and said.startswith("Traceback")
        raise ValueError(said.splitlines()[-1][:200] if failed else "its reader crashes or hangs")
