"""Run each benchmark in a new process with one thread, and print its tables."""

import os
import subprocess
import sys
from pathlib import Path

NAMES = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# These would pin BLAS to kernels that are not the processor's best.
env = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS")} | threads
failed = [
    name
    for name in sys.argv[1:] or NAMES
    if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"], env=env)
]
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
