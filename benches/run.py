#!/usr/bin/env python3
"""Times bseries against its peers, checks every answer, and rewrites docs/performance.md.

It needs Rust, Python 3.11 or later and, for Brian2, a C++ compiler. It installs the Python peers
under target/benchmark/.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from pathlib import Path

import jobs
import large
import package
import parts
import report
from harness import SCRATCH, environment, progress

PARTS = {
    "jobs": jobs.jobs,
    "ratios": parts.ratios,
    "python": package.python,
    "scaling": parts.scaling,
    "large": large.large,
    "builds": parts.builds,
}

# The peers get one thread, double precision and the widest vectors.
ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "JAX_PLATFORMS": "cpu",
    "JAX_ENABLE_X64": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false --xla_cpu_prefer_vector_width=512",
}


def enter_environment() -> None:
    """Starts this script again in a virtual environment that has the peers."""
    if Path(sys.prefix).resolve() == (SCRATCH / "venv").resolve():
        return
    python = environment("venv", "requirements.txt")
    sys.exit(subprocess.run([python, *sys.argv], check=False).returncode)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=10, help="rounds of timing (default: 10)")
    parser.add_argument("--print-only", action="store_true", help="leave docs/ as it is")
    options = parser.parse_args()
    chosen = options.part or list(PARTS)
    if unknown := [part for part in chosen if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}: choose from {', '.join(PARTS)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    os.environ.update(ENVIRONMENT)
    if {"jobs", "ratios", "python", "large"} & set(chosen):
        enter_environment()
    for part in chosen:
        for name, text in PARTS[part](options.rounds).items():
            if name != "plot":
                report.publish(name, text, write=not options.print_only)
            elif not options.print_only:
                report.PLOT.write_text(text, encoding="utf-8")
    progress("done")


if __name__ == "__main__":
    main()
