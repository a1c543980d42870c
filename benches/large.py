"""The part of the benchmark that runs one path of many states."""

from __future__ import annotations

import re
import statistics
import subprocess
from collections.abc import Callable
from itertools import pairwise

import report
from harness import (
    SCRATCH,
    Answer,
    Program,
    Timing,
    alternate,
    build_command,
    command,
    one_core,
    progress,
    require,
    timed,
)
from report import Target, figure, row, table

TEXTS = SCRATCH / "large"

# A job's name, its peer, its steps, its end time, and how many times faster it is to be.
JOBS = {
    "ring": ("Ring, implicit", "LAPACK", 100, 1, 2.5),
    "explicit": ("Sheet, explicit", "numba", 500, 5, 3),
    "implicit": ("Sheet, implicit", "SuperLU", 20, 5, 10),
}
COMPARED = [("ring", 1000), ("ring", 100_000), ("explicit", 256**2), ("implicit", 256**2)]
SIZES = {
    "ring": [1000, 10_000, 100_000, 1_000_000],
    "explicit": [100**2, 316**2, 1000**2],
    "implicit": [100**2, 316**2, 1000**2],
}
# How much longer the command may take.
SLACK = 1.5


def text(job: str, n: int) -> str:
    return str(TEXTS / f"{job}-{n}.bseries")


def simulate(job: str, n: int, spans: int = 1) -> Timing:
    steps, until = (spans * own for own in JOBS[job][2:4])

    def run(seed: int) -> Answer:
        options = f"--steps {steps} --until {until} --paths 1 --threads 1 --seed {seed}"
        seconds, printed = command("simulate", text(job, n), *options.split())
        return {
            "seconds": [seconds],
            "square": [float(re.findall(r"^square +(\S+)", printed, re.MULTILINE)[0])],
        }

    return Timing(run, steps, n)


def peer(path: Callable[[int, int, int], float], n: int, steps: int) -> Timing:
    path(16, 64, 0)
    return Timing(timed(lambda seed: {"square": [path(n, steps, seed)]}), steps, n)


def squares(timing: Timing) -> list[float]:
    return [answer["square"][0] for answer in timing.answers]


def check(job: str, n: int, ours: Timing, by_command: Timing, theirs: Timing) -> None:
    """The command has our noise. A peer has its own, and keeps a Newton iterate that we may improve."""
    same = all(abs(a - b) < 1e-6 for a, b in zip(squares(ours), squares(by_command), strict=True))
    require(same, f"the command gives {squares(by_command)} on {job}/{n}, not {squares(ours)}")
    a, b = (statistics.mean(squares(timing)) for timing in (ours, theirs))
    spread = (
        statistics.stdev(squares(ours)) * (1 / len(ours.answers) + 1 / len(theirs.answers)) ** 0.5
    )
    require(
        abs(a - b) < 5 * spread + 0.05 * a, f"{job}/{n} has the mean square {a}, and its peer {b}"
    )


def bare_pass(size: int) -> Timing:
    """Changes each number of an array of `size` bytes: what the memory alone costs at that size."""
    import numpy as np

    numbers, passes = np.ones(size // 8), 2**30 // size

    def run(_: int) -> Answer:
        for _ in range(passes):
            np.negative(numbers, out=numbers)
        return {}

    return Timing(timed(run), passes, size // 1024)


def large(rounds: int) -> dict[str, str]:
    """The times of a state's step beside the peers, and how time and memory grow."""
    import fields

    program, rounds = Program("large"), max(rounds, 4)
    build_command()
    TEXTS.mkdir(parents=True, exist_ok=True)
    subprocess.run([program.path, TEXTS], check=True)
    cases = sorted({*COMPARED, *((job, n) for job, sizes in SIZES.items() for n in sizes)})
    ours = {(job, n): program.timing(f"{job}/{n}", JOBS[job][2], n) for job, n in cases}
    fresh = {(job, n): program.process_timing(f"{job}/{n}", JOBS[job][2], n) for job, n in COMPARED}
    commands = {case: simulate(*case) for case in COMPARED}
    longer = {case: simulate(*case, spans=3) for case in COMPARED}
    peers = {(job, n): peer(getattr(fields, job), n, JOBS[job][2]) for job, n in COMPARED}
    with one_core():
        for done in range(rounds):
            progress(f"round {done + 1} of {rounds}")
            # What takes seconds needs fewer rounds.
            for timings in (ours, fresh, commands, longer, peers):
                slow = {
                    case
                    for case in timings
                    if case[1] == 10**6 or (timings is peers and case[0] == "implicit")
                }
                alternate(
                    {case: own for case, own in timings.items() if done < 2 or case not in slow}, 1
                )
        memory = {f"{size} MiB": bare_pass(size << 20) for size in (2, 8, 16, 32, 128, 512)}
        alternate(memory, rounds)
        checking = min(command("check", text("implicit", 256**2))[0] for _ in range(rounds))

    times, measures = [], []
    for job, n in COMPARED:
        check(job, n, ours[job, n], commands[job, n], peers[job, n])
        name, other, _, _, bound = JOBS[job]
        compiled, whole, theirs = (own[job, n].nanoseconds() for own in (ours, commands, peers))
        further = (3 * longer[job, n].nanoseconds() - whole) / 2
        figures = map(figure, (compiled, fresh[job, n].nanoseconds(), whole, further))
        times.append([name, f"{n:,}", *figures, f"{figure(theirs)}, {other}"])
        measures += [
            row(f"{name}, {n:,}: {other} ÷ compiled", Target(bound, True), theirs / compiled),
            row(f"{other} ÷ the command", Target(round(bound / SLACK, 2), True), theirs / whole),
            row("The command ÷ compiled", Target(SLACK, False), whole / compiled),
        ]
    measures.append(row("`bseries check` on the sheet, seconds", Target(0.5, False), checking))

    growth = []
    for job, sizes in SIZES.items():
        ns = {n: ours[job, n].nanoseconds() for n in sizes}
        size = {n: max(answer["bytes"][0] for answer in ours[job, n].answers) / n for n in sizes}
        growth.append(
            [JOBS[job][0], f"{sizes[0]:,}", figure(ns[sizes[0]]), figure(size[sizes[0]]), "", ""]
        )
        for fewer, n in pairwise(sizes):
            factors = [
                (10 * own[n] / own[fewer], Target(bound, False))
                for own, bound in ((ns, 15), (size, 12))
            ]
            verdicts = [f"{figure(factor)}, {target.verdict(factor)}" for factor, target in factors]
            growth.append(["", f"{n:,}", figure(ns[n]), figure(size[n]), *verdicts])
    ways = ["ns, compiled", "As a process", "The command", "Its further steps"]
    tables = [
        report.machine("numba", "numpy", "scipy"),
        table(["Job", "States", *ways, "Peer"], times),
        table(["Measure", "Target", "Value", ""], measures),
        table(["Job", "States", "ns", "Bytes for a state", "Time, ≤ 15", "Memory, ≤ 12"], growth),
        table(
            ["A bare pass over", *memory],
            [["ns for each KiB", *(figure(own.nanoseconds()) for own in memory.values())]],
        ),
    ]
    return {"large": "\n\n".join(tables)}
