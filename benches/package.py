"""The part of the benchmark that times the Python package."""

from __future__ import annotations

import subprocess
import sys

import report
from harness import ROOT, Answer, Timing, alternate, one_core, progress, timed
from parts import PATHS, STEPS, peer_timing
from report import Target, figure, row, table

PLANAR = """sde Planar {
    calculus: ito;
    state x = 0, y = 0;
    dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
    dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
}
method Taylor for Planar { order: strong 1.5; }"""

FIRST = """
import time
start = time.perf_counter()
import bseries
model = bseries.Model("sde Growth { calculus: ito; state x = 1; dx = x*dt + x*dW/5; }")
end = model.simulate()
print(time.perf_counter() - start)
assert abs(end.mean[0] - 2.718282) < 5 * end.standard_error[0]
"""


def python(rounds: int) -> dict[str, str]:
    """The time of a step beside diffrax, and that to a first result."""
    progress("installing the package")
    pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([sys.executable, *pip, ROOT / "bseries-python"], check=True)
    import bseries
    import peers

    model = bseries.Model(PLANAR)

    def simulate(seed: int) -> Answer:
        end = model.simulate(steps=STEPS, paths=PATHS, seed=seed, threads=1)
        return {"mean": [*end.mean], "variance": [*end.variance]}

    with one_core():
        ours = Timing(timed(simulate), STEPS, PATHS)
        theirs = peer_timing(peers.slow_rk_solver("Planar", PATHS, STEPS))
        alternate({"ours": ours, "theirs": theirs}, rounds)
        start = [sys.executable, "-c", FIRST]
        first = min(float(subprocess.check_output(start)) for _ in range(rounds))
    ours.check("Planar from Python", theirs.means())
    own, other = ours.nanoseconds(), theirs.nanoseconds()
    step = f"diffrax SlowRK ÷ ours: {figure(other)} and {figure(own)} ns for each path and step"
    rows = [
        row(step, Target(15, True), other / own),
        row("Seconds from `import` to a first result", Target(0.3, False), first),
    ]
    measures = table(["Measure", "Target", "Value", ""], rows)
    return {"python": f"{report.machine('numpy', 'diffrax', 'jax')}\n\n{measures}"}
