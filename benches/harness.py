"""Builds and drives the programs of user/, times cases in turn, and checks their answers."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parent.parent
USER = ROOT / "benches" / "user"
SCRATCH = ROOT / "target" / "benchmark"
COMMAND = ROOT / "target" / "release" / "bseries"

Answer = dict[str, list[float]]
Key = TypeVar("Key")


def progress(message: str) -> None:
    print(f"[{time.strftime('%H:%M:%S')}] {message}", file=sys.stderr, flush=True)


def require(condition: bool, message: str) -> None:
    if not condition:
        sys.exit(f"wrong answer: {message}")


def cargo(crate: Path, *arguments: str) -> float:
    """Runs cargo with default flags, whatever the environment says, and returns its wall time."""
    flags = ("RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS", "CARGO_PROFILE_", "CARGO_TARGET_DIR")
    variables = {name: value for name, value in os.environ.items() if not name.startswith(flags)}
    start = time.perf_counter()
    subprocess.run(["cargo", "--quiet", *arguments], cwd=crate, env=variables, check=True)
    return time.perf_counter() - start


def build_command() -> None:
    progress("building the command")
    cargo(ROOT, "build", "--release", "--package", "bseries-cli")


def command(*arguments: str, program: Path = COMMAND, given: str = "") -> tuple[float, str]:
    """The CPU time of a whole process whose input is `given`, and what it prints."""
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [program, *arguments], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stdin and process.stdout
        process.stdin.write(given)
        process.stdin.close()
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    require(status == 0, f"{program.name} {' '.join(arguments)} has failed")
    return usage.ru_utime + usage.ru_stime, printed


def environment(name: str, requirements: str) -> Path:
    """The Python of a virtual environment that has these requirements."""
    home = SCRATCH / name
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    progress(f"installing {requirements}")
    if not home.exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
    pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([python, *pip, "-r", ROOT / "benches" / requirements], check=True)
    return python


def timed(work: Callable[[int], Answer]) -> Callable[[int], Answer]:
    """Adds the CPU time to an answer."""

    def run(seed: int) -> Answer:
        start = time.process_time()
        return {**work(seed), "seconds": [time.process_time() - start]}

    return run


@contextmanager
def one_core() -> Iterator[None]:
    """Keeps this thread, and those that it starts, on one core where the system allows that."""
    if sys.platform != "linux":
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@dataclass
class Timing:
    """The rounds of one case, each with a seed of its own."""

    run: Callable[[int], Answer]
    steps: int
    paths: int
    answers: list[Answer] = field(default_factory=list)

    def nanoseconds(self, clock: str = "seconds") -> float:
        """The least time for one step of one path."""
        return min(answer[clock][0] for answer in self.answers) * 1e9 / (self.steps * self.paths)

    def means(self) -> list[tuple[float, float]]:
        """The mean of each end state over all rounds, with its standard error."""
        rounds = len(self.answers)
        means, variances = (
            [sum(column) / rounds for column in zip(*(a[key] for a in self.answers), strict=True)]
            for key in ("mean", "variance")
        )
        errors = (math.sqrt(variance / (rounds * self.paths)) for variance in variances)
        return list(zip(means, errors, strict=True))

    def check(self, name: object, expected: Iterable[tuple[float, float]]) -> None:
        """Requires the means to be within five standard errors of the expected ones."""
        for (mean, error), (other, other_error) in zip(self.means(), expected, strict=False):
            close = abs(mean - other) < 5 * math.hypot(error, other_error)
            require(close, f"{name} has the mean {mean} ± {error}, not {other} ± {other_error}")


def alternate(timings: dict[Key, Timing], rounds: int) -> None:
    """Runs every case once in each round, so that a slow spell of the machine hits them all."""
    for _ in range(rounds):
        for timing in timings.values():
            timing.answers.append(timing.run(len(timing.answers)))


class Program:
    """A program of user/, which ends with its input."""

    def __init__(self, name: str) -> None:
        progress(f"building {name}")
        cargo(USER, "build", "--release", "--bin", name)
        self.path = USER / "target" / "release" / name
        self.process = subprocess.Popen(
            [self.path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        greeting = json.loads(self.read())
        self.cases: list[str] = greeting["cases"]
        # The widest instruction set, and AVX2 beside AVX-512.
        self.sets: list[str] = greeting["sets"][:0:-1] or greeting["sets"]

    def read(self) -> str:
        assert self.process.stdout
        return self.process.stdout.readline() or sys.exit("the benchmark program has stopped")

    def ask(self, case: str, steps: int, paths: int, cap: str = "", seed: int = 0) -> Answer:
        print(case, cap or self.sets[0], steps, paths, seed, file=self.process.stdin, flush=True)
        answer: Answer = json.loads(self.read())
        return answer

    def timing(self, case: str, steps: int, paths: int, cap: str = "") -> Timing:
        return Timing(lambda seed: self.ask(case, steps, paths, cap, seed), steps, paths)

    def process_timing(self, case: str, steps: int, paths: int) -> Timing:
        """The same with a new process for each round, all of which is timed."""

        def run(seed: int) -> Answer:
            request = f"{case} {self.sets[0]} {steps} {paths} {seed}\n"
            seconds, printed = command(program=self.path, given=request)
            return {**json.loads(printed.splitlines()[-1]), "seconds": [seconds]}

        return Timing(run, steps, paths)
