"""The parts of the benchmark. Each returns its sections of docs/performance.md."""

from __future__ import annotations

import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import report
from harness import (
    ROOT,
    SCRATCH,
    USER,
    Answer,
    Program,
    Timing,
    alternate,
    cargo,
    one_core,
    progress,
    require,
)
from report import Curve, Target, figure, table

PROBLEMS = ("Sinh", "Planar", "Lorenz")
PATHS, STEPS = 4096, 256
ERROR = 1e-4
RELEASE_1 = "6b19e19"
PLOT_STEPS = [16, 32, 64, 128, 256, 512, 1024]
METHODS = {
    "euler": "Euler",
    "milstein": "Milstein",
    "taylor": "Taylor 1.5",
    "half": "Half",
    "taylor2": "Taylor 2",
}
LABELS = {
    "taylor": "bseries, explicit order 1.5",
    "off": "The same with guard and check off",
    "bare": "The same, compiled without a guard",
    "simd": "SIMD kernel, by hand",
    "generic": "bseries, generic stepper",
    "inlined": "The same on a hand-written `Sde`",
    "unmarked": "The same without `#[inline(always)]`",
    "staged": "bseries, `scheme: slowrk`",
    "half": "bseries, `Half`",
    "path": "bseries, one path",
    "scalar-path": "Scalar Rust, one path",
    "scalar": "Scalar Rust",
    "numba": "numba",
    "slowrk": "diffrax SlowRK",
}

Sections = dict[str, str]
Timings = dict[tuple[str, str, str], Timing]  # by problem, case and instruction set


def rust_timings(program: Program) -> Timings:
    """A case that does not choose an instruction set has the empty one."""
    timings: Timings = {}
    for problem in PROBLEMS:
        cases = ["taylor", "off", "bare", "simd-1", "simd-2", "generic", "staged", "path"]
        cases += ["inlined", "unmarked", "half"] if problem == "Planar" else []
        keys = [(case, cap) for case in cases for cap in program.sets]
        for case, cap in [*keys, ("scalar", ""), ("scalar-path", "")]:
            steps, paths = (PATHS, STEPS // 4) if "path" in case else (STEPS, PATHS)
            timings[problem, case, cap] = program.timing(f"{problem}/{case}", steps, paths, cap)
    return timings


def peer_timing(solve: Callable[[int], Any]) -> Timing:
    """Of a function from a seed to the end states, which is compiled first."""

    def run(seed: int) -> Answer:
        start = time.process_time()
        x = solve(seed)
        seconds = time.process_time() - start
        return {"seconds": [seconds], "mean": [*x.mean(axis=1)], "variance": [*x.var(axis=1)]}

    solve(0)
    return Timing(run, STEPS, PATHS)


def python_timings(program: Program) -> Timings:
    """Compiles the peers, and compares a step of each hand-written scheme with ours."""
    import peers

    timings: Timings = {}
    for problem in PROBLEMS:
        step = program.ask(f"{problem}/step", 1, 1)
        numba = peers.numba_step(problem, step["state"], step["normals"], step["h"][0])
        for name, state in (("numba", numba), ("Rust", step["by_hand"])):
            close = math.dist(state, step["ours"]) < 1e-13
            require(close, f"the {name} step on {problem} gives {state}, not {step['ours']}")
        state = peers.slow_rk_step(problem, step["state"], step["normals"], step["h"][0])
        distance = math.dist(state, step["staged"])
        progress(f"a step of SlowRK on {problem} differs from ours by {distance:.1e}")
        require(distance < 1e-13, f"SlowRK on {problem} gives {state}, not {step['staged']}")
        timings[problem, "numba", ""] = peer_timing(peers.numba_solver(problem, PATHS, STEPS))
        timings[problem, "slowrk", ""] = peer_timing(peers.slow_rk_solver(problem, PATHS, STEPS))
    return timings


def time_to_error(curve: Curve) -> float:
    """Interpolates on logarithmic axes; infinite if the curve does not get there."""
    for (t0, e0), (t1, e1) in pairwise(curve):
        if e0 > ERROR >= e1:
            return t0 * math.pow(t1 / t0, math.log(e0 / ERROR) / math.log(e0 / e1))
    return math.inf


def check_order(name: str, errors: list[float], order: float) -> None:
    slope = math.log(errors[0] / errors[-1]) / math.log(PLOT_STEPS[-1] / PLOT_STEPS[0])
    require(abs(slope - order) < 0.2, f"{name} has the order {slope:.2f}, not {order}")


def ratios(rounds: int) -> Sections:
    """The times of a step, the ratios with their targets, and the work-precision plot."""
    program = Program("timings")
    sets, rust = program.sets, rust_timings(program)
    work = {
        (method, cap, steps): program.timing(f"Planar/{method}", steps, 2**18 // steps, cap)
        for method in METHODS
        for cap in sets
        for steps in PLOT_STEPS
    }
    threads = {
        (problem, case, cap): program.timing(f"{problem}/{case}", STEPS, 8 * PATHS, cap)
        for problem in PROBLEMS
        for cap in sets
        for case in ("taylor", "two-threads")
    }
    with one_core():
        progress("compiling the Python peers")
        import peers

        python = python_timings(program)
        progress("measuring errors")
        errors = {"slowrk": peers.slow_rk_errors(PLOT_STEPS, 2048)}
        for method in METHODS:
            answers = (program.ask(f"Planar/{method}/error", n, 2048) for n in PLOT_STEPS)
            errors[method] = [answer["error"][0] for answer in answers]
        for (name, found), order in zip(errors.items(), (1.5, 0.5, 1, 1.5, 1.5, 2), strict=True):
            check_order(name, found, order)
        for done in range(rounds):
            progress(f"round {done + 1} of {rounds}")
            alternate(python, 1)
            alternate(rust, 2)
            alternate(work, 1)
            alternate(threads, 1)

    for (problem, case, cap), timing in [*(rust | python).items(), *threads.items()]:
        exact = [(math.sinh(1) * math.exp(0.5), 0.0)]
        expected = exact if problem == "Sinh" else python[problem, "numba", ""].means()
        timing.check((problem, case, cap), expected)

    ns = {key: timing.nanoseconds() for key, timing in (rust | python).items()}
    for problem in PROBLEMS:
        for cap in sets:
            ns[problem, "simd", cap] = min(ns[problem, f"simd-{n}", cap] for n in (1, 2))

    def cost(problem: str, case: str, cap: str) -> float:
        return ns.get((problem, case, cap)) or ns[problem, case, ""]

    def curve(method: str, cap: str) -> Curve:
        costs = (
            cost("Planar", method, cap)
            if method == "slowrk"
            else work[method, cap, n].nanoseconds()
            for n in PLOT_STEPS
        )
        points = zip(costs, PLOT_STEPS, errors[method], strict=True)
        return [(step * steps / 1e3, error) for step, steps, error in points]

    def best(cap: str) -> str:
        return min(METHODS, key=lambda method: time_to_error(curve(method, cap)))

    def over(a: str, b: str) -> Callable[[str, str], float]:
        return lambda problem, cap: cost(problem, a, cap) / cost(problem, b, cap)

    def precision(_: str, cap: str) -> float:
        return time_to_error(curve("slowrk", cap)) / time_to_error(curve(best(cap), cap))

    def speed_up(problem: str, cap: str) -> float:
        one, two = (threads[problem, case, cap] for case in ("taylor", "two-threads"))
        return one.nanoseconds("wall") / two.nanoseconds("wall")

    # A measure, its ratio, whether more is better, and its target on each problem.
    winner = METHODS[best(sets[0])]
    measures: list[tuple[str, Callable[[str, str], float], bool, tuple[float, ...]]] = [
        ("diffrax SlowRK ÷ ours", over("slowrk", "taylor"), True, (40, 40, 40)),
        ("numba ÷ ours", over("numba", "taylor"), True, (3, 5, 3)),
        ("Scalar Rust ÷ ours", over("scalar", "taylor"), True, (5, 5, 2)),
        ("diffrax SlowRK ÷ our `slowrk`", over("slowrk", "staged"), True, (15, 15, 15)),
        ("Guard and check on ÷ off", over("taylor", "off"), False, (1.15, 1.15, 1.15)),
        ("On ÷ compiled without a guard", over("taylor", "bare"), False, (1.15, 1.15, 1.15)),
        ("Ours ÷ SIMD kernel", over("taylor", "simd"), False, (1.2, 1.2, 1.2)),
        (f"Time to an error of 1e-4: SlowRK ÷ {winner}", precision, True, (0, 40, 0)),
        ("`Half` ÷ explicit", over("half", "taylor"), False, (0, 3, 0)),
        ("Generic ÷ specialised", over("generic", "taylor"), False, (4, 4, 4)),
        ("The same on a hand-written `Sde`", over("inlined", "taylor"), False, (0, 4, 0)),
        ("The same without `#[inline(always)]`", over("unmarked", "taylor"), False, (0, 4, 0)),
        ("One path: ours ÷ scalar Rust", over("path", "scalar-path"), False, (1.3, 1.3, 1.3)),
        ("One thread ÷ two threads", speed_up, True, (1.8, 1.8, 1.8)),
    ]
    rows = []
    for index, (name, ratio, at_least, bounds) in enumerate(measures):
        applies = index >= 3 or sets[0] == "AVX-512"
        for problem, bound in zip(PROBLEMS, bounds, strict=True):
            if bound:
                target, values = Target(bound, at_least), [ratio(problem, cap) for cap in sets]
                goal, verdict = (str(target), target.verdict(values[0])) if applies else ("", "")
                first, *others = map(figure, values)
                rows.append([name, problem, goal, first, verdict, *others])
                name = ""

    def cell(problem: str, case: str) -> str:
        keys = [(problem, case, cap) for cap in (*sets, "")]
        return " / ".join(figure(ns[key]) for key in keys if key in ns)

    times = [[label, *(cell(p, case) for p in PROBLEMS)] for case, label in LABELS.items()]
    names = {**{m: f"bseries {name}" for m, name in METHODS.items()}, "slowrk": "diffrax SlowRK"}
    section = [
        report.machine("numba", "numpy", "diffrax", "jax"),
        table(["Ratio of times", "Problem", "Target", sets[0], "", *sets[1:]], rows),
        table([f"ns per path and step ({' / '.join(sets)})", *PROBLEMS], times),
    ]
    curves = {name: curve(method, sets[0]) for method, name in names.items()}
    return {"ratios": "\n\n".join(section), "plot": report.plot(curves, ERROR, sets[0])}


def scaling(rounds: int) -> Sections:
    """How the time of a step grows with the states, the Wiener processes and the order."""
    families = {
        "explicit": "States; explicit, order 1.5",
        "implicit": "States; `implicit: h/2*g0`, order 1.5",
        "diagonal": "States and Wiener processes; diagonal noise, order 1.5",
        "general": "States and Wiener processes; Lévy areas, order 1",
        "order": "Strong order, on `Planar`",
    }
    program = Program("scaling")
    cases = [case for case in program.cases if not case.endswith("/normals")]
    timings = {(c, cap): program.timing(c, STEPS, 128, cap) for c in cases for cap in program.sets}
    progress("timing the sizes")
    alternate(timings, rounds)
    planar = timings["order/2", program.sets[0]].means()
    for (case, cap), timing in timings.items():
        timing.check((case, cap), planar if case.startswith("order") else [(1 / math.e, 0.0)])
    rows = []
    for family, name in families.items():
        for size in sorted((c.split("/")[1] for c in cases if c.startswith(family)), key=float):
            normals = program.ask(f"{family}/{size}/normals", STEPS, 1)["normals"][0]
            times = (timings[f"{family}/{size}", cap].nanoseconds() for cap in program.sets)
            rows.append([name, size, f"{normals:,.0f}", *map(figure, times)])
            name = ""
    head = ["What grows", "Size", "Normals per step", *(f"ns, {cap}" for cap in program.sets)]
    return {"scaling": f"{report.machine()}\n\n{table(head, rows)}"}


def fresh_crate(name: str, checkout: Path) -> Path:
    """A crate without source that depends on a checkout, with the versions that it has locked."""
    crate = SCRATCH / name
    shutil.rmtree(crate, ignore_errors=True)
    (crate / "src").mkdir(parents=True)
    (crate / "Cargo.toml").write_text(
        '[package]\nname = "fresh"\nedition = "2024"\n[workspace]\n'
        f'[dependencies]\nbseries = {{ path = "{checkout.as_posix()}" }}\n'
    )
    shutil.copy(checkout / "Cargo.lock", crate)
    return crate


def cold_readme(crate: Path, checkout: Path) -> float:
    """The time of the first release build of a checkout's own first example."""
    readme = (checkout / "README.md").read_text(encoding="utf-8")
    (crate / "src" / "main.rs").write_text(readme.split("```rust\n")[1].split("```")[0])
    cargo(crate, "fetch")
    return cargo(crate, "build", "--release")


def cold_release_1() -> float:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE_1], cwd=folder, check=True)
        return cold_readme(fresh_crate("release_1", Path(folder)), Path(folder))


def builds(rounds: int) -> Sections:
    """Wall times of cargo on a fresh crate, whose dependencies are already downloaded."""
    crate = fresh_crate("fresh", ROOT)
    small = (USER / "src" / "bin" / "small.rs").read_text()
    paper = (ROOT / "tests" / "cases" / "paper.bseries").read_text()

    def build(source: str, *arguments: str) -> float:
        (crate / "src" / "main.rs").write_text(source)
        # Without its cache, rustc does all the crate's work again.
        shutil.rmtree(crate / "target" / "debug" / "incremental", ignore_errors=True)
        return cargo(crate, *arguments)

    progress("timing builds")
    before, cold = cold_release_1(), cold_readme(crate, ROOT)
    again = min(build(small, "build", "--release") for _ in range(min(rounds, 2)))
    particles = (USER / "src" / "bin" / "particles.rs").read_text()
    pairs = min(build(particles, "build", "--release") for _ in range(min(rounds, 2)))
    expansion = f"bseries::taylor_method! {{\n{paper}}}\nfn main() {{}}\n"
    check = min(build(expansion, "check") for _ in range(1 + min(rounds, 4)))
    measures = [
        ("`cargo check` of `paper.bseries`: expansion and type checking, debug", 0.5, check),
        ("Rebuilding a crate with `Half` on `Planar`, release", 8, again),
        ("A cold release build of the README's example", 60, cold),
        (f"The same ÷ the {figure(before)} s of release 1", 1.25, cold / before),
        ("Rebuilding a crate with 50 particles that all interact, order 1.5, release", 10, pairs),
    ]
    rows = []
    for name, bound, seconds in measures:
        target = Target(bound, at_least=False)
        rows.append([name, str(target), figure(seconds), target.verdict(seconds)])
    head = ["Build", "Target", "Seconds, or ratio", ""]
    return {"builds": f"{report.machine()}\n\n{table(head, rows)}"}
