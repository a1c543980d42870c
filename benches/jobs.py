"""The part of the benchmark that times whole jobs, beside the tool that their field would pick."""

from __future__ import annotations

import json
import math
import statistics
import subprocess
from collections.abc import Callable
from functools import cache
from pathlib import Path

import report
from harness import (
    SCRATCH,
    USER,
    Answer,
    Program,
    Timing,
    alternate,
    build_command,
    command,
    environment,
    one_core,
    progress,
    require,
    timed,
)
from report import Target, figure, row, table

TEXT = SCRATCH / "jobs.bseries"
ITEMS = {
    "asian": "--sde Asian --method Taylor --sobol",
    "accuracy": "--sde Asian --method Taylor --sobol --accuracy 1e-3",
    "neurons": "--sde Neuron --method Euler --until 20",
    "basket": "--sde Basket --method Euler",
    "gradient": "--sde Basket --method Euler --gradient",
}

# QuantLib's price from 2²¹ Sobol points with a control variate.
PRICE, ERROR = 5.8418, 1e-3
COUNTS, SEEDS = [2**k for k in range(14, 19)], 64
# Renewal theory gives t/μ + (σ² − μ²)/(2μ²), for intervals with the mean 1 and the variance 1/4.
SPIKES = 19.625
PATHS = 4096


def simulate(job: str, steps: int, paths: int) -> Timing:
    def run(seed: int) -> Answer:
        size = "" if job == "accuracy" else f"--steps {steps} --paths {paths}"
        options = f"{ITEMS[job]} {size} --threads 1 --seed {seed} --format json"
        seconds, printed = command("simulate", str(TEXT), *options.split())
        value = json.loads(printed)["outputs"]["value"]
        derivatives = value.get("gradient", {}).values()
        return {"seconds": [seconds], "mean": [own["mean"] for own in (value, *derivatives)]}

    return Timing(run, steps, paths)


def milliseconds(timing: Timing) -> float:
    return 1e3 * min(answer["seconds"][0] for answer in timing.answers)


def least_count(error: Callable[[int], float]) -> int:
    """The paths from which the error stays within its bound."""
    found = 0
    for count in reversed(COUNTS):
        if error(count) > ERROR:
            break
        found = count
    require(found > 0, f"{COUNTS[-1]} paths do not price the Asian option to {ERROR}")
    return found


def brian(steps: int) -> Timing:
    """Brian2 needs an older NumPy, and so answers from an environment of its own."""
    script = Path(__file__).with_name("neurons.py")
    python = environment("brian", "requirements-brian.txt")
    process = subprocess.Popen(
        [python, script, str(steps), str(PATHS)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )

    def run(_: int) -> Answer:
        assert process.stdin and process.stdout
        process.stdin.write(b"\n")
        process.stdin.flush()
        answer: Answer = json.loads(process.stdout.readline())
        return answer

    run(0)
    return Timing(run, steps, PATHS)


def pooled(timing: Timing) -> list[tuple[float, float]]:
    """Each number's mean over the rounds, with its standard error."""
    means, errors = (
        zip(*(answer[key] for answer in timing.answers), strict=True) for key in ("mean", "error")
    )
    rounds = len(timing.answers)
    return [(sum(m) / rounds, math.hypot(*e) / rounds) for m, e in zip(means, errors, strict=True)]


def check(ours: dict[str, Timing], commands: dict[str, Timing], jax: Timing) -> None:
    for job, timing in ours.items():
        for a, b in zip(timing.answers, commands[job].answers, strict=True):
            # The command sorts the derivatives by name, and for an accuracy it searches by itself.
            distance = math.dist(sorted(a["mean"]), sorted(b["mean"]))
            bound = 5 * ERROR if job == "accuracy" else 1e-9
            require(distance < bound, f"the command gives {b['mean']} on {job}, not {a['mean']}")
    truths = {"asian": PRICE, "accuracy": PRICE, "neurons": SPIKES, "coarse": SPIKES}
    for job, truth in truths.items():
        mean, error = pooled(ours[job])[0]
        require(abs(mean - truth) < 5 * error, f"{job} gives {mean} ± {error}, not {truth}")
    theirs = map(statistics.mean, zip(*(answer["mean"] for answer in jax.answers), strict=True))
    for (mean, error), other in zip(pooled(ours["gradient"]), theirs, strict=True):
        close = abs(mean - other) < 5 * math.sqrt(2) * error
        require(close, f"the gradient has {mean} ± {error} where JAX has {other}")


def jobs(rounds: int) -> dict[str, str]:
    """The time to a price, to a firing rate and to a gradient."""
    import finance

    program = Program("jobs")
    build_command()
    subprocess.run([USER / "target" / "release" / "jobs", TEXT], check=True)

    @cache
    def root_mean_square(count: int) -> float:
        prices = (program.ask("asian", 60, count, seed=seed)["mean"][0] for seed in range(SEEDS))
        return math.sqrt(statistics.mean((price - PRICE) ** 2 for price in prices))

    @cache
    def miss(count: int) -> float:
        return abs(finance.asian(count) - PRICE)

    progress("counting the paths for the Asian option")
    own_count = least_count(root_mean_square)
    peer_count = least_count(miss)
    sizes = {
        "asian": ("asian", 60, own_count),
        "accuracy": ("accuracy", 1, 1),
        "neurons": ("neurons", 4000, PATHS),
        "coarse": ("neurons", 20, PATHS),
        "basket": ("basket", 256, PATHS),
        "gradient": ("gradient", 256, PATHS),
    }
    ours = {job: program.timing(*size) for job, size in sizes.items()}
    commands = {job: simulate(*size) for job, size in sizes.items()}
    with one_core():
        progress("compiling the peers")
        gradient = finance.basket_gradient(256, PATHS)
        gradient(0)
        peers = {
            "asian": Timing(timed(lambda _: {"mean": [finance.asian(peer_count)]}), 60, peer_count),
            "neurons": brian(4000),
            "gradient": Timing(timed(lambda seed: {"mean": gradient(seed)}), 256, PATHS),
        }
        for done in range(rounds):
            progress(f"round {done + 1} of {rounds}")
            for timings in (ours, commands, peers):
                alternate(timings, 1)
    check(ours, commands, peers["gradient"])

    compiled, whole, theirs = (
        {job: milliseconds(timing) for job, timing in own.items()}
        for own in (ours, commands, peers)
    )

    def spikes(timing: Timing) -> str:
        mean, error = pooled(timing)[0]
        return f"{mean:.3f} ± {error:.3f} spikes"

    notes = {
        "asian": f"QuantLib, {peer_count:,} paths, off by {miss(peer_count):.1e}",
        "neurons": f"Brian2, {spikes(peers['neurons'])}",
        "gradient": "`jax.grad` through diffrax",
    }
    names = {
        "asian": f"Asian option, {own_count:,} paths, off by {root_mean_square(own_count):.1e}",
        "accuracy": "The same, asked for as an accuracy",
        "neurons": f"Neurons in 4,000 steps, {spikes(ours['neurons'])}",
        "coarse": f"The same in 20 steps, {spikes(ours['coarse'])}",
        "basket": "Basket, a plain run",
        "gradient": "Its gradient by 40 inputs",
    }
    times = [
        [name, figure(compiled[job]), figure(whole[job])]
        + ([figure(theirs[job]), notes[job]] if job in theirs else ["", ""])
        for job, name in names.items()
    ]
    measures = []
    for job, name, bounds in [
        ("asian", "Asian option: QuantLib", (20, 10)),
        ("neurons", "Neurons, for each step: Brian2", (3, 2)),
        ("gradient", "Gradient: JAX", (10, 10)),
    ]:
        for way, own, bound in zip(
            ("compiled", "the command"), (compiled, whole), bounds, strict=True
        ):
            measures.append(row(f"{name} ÷ {way}", Target(bound, True), theirs[job] / own[job]))
    for way, own, bound in (("compiled", compiled, 4), ("by the command", whole, 5)):
        ratio = own["gradient"] / own["basket"]
        measures.append(row(f"Gradient ÷ a plain run, {way}", Target(bound, False), ratio))
    tables = [
        report.machine("QuantLib", "diffrax", "jax"),
        table(["Job", "ms, compiled", "The command", "The peer", ""], times),
        table(["Ratio of times", "Target", "Value", ""], measures),
    ]
    return {"jobs": "\n\n".join(tables)}
