"""The neurons in Brian2's C++: `neurons.py STEPS COUNT` runs them for each line that it reads."""

from __future__ import annotations

import json
import sys
import tempfile

import brian2
from brian2 import second

EQUATIONS = "dv/dt = 1/second + xi/(2*sqrt(second)) : 1\nfirings : 1"


def main() -> None:
    steps, count = map(int, sys.argv[1:])
    with tempfile.TemporaryDirectory() as folder:
        brian2.set_device("cpp_standalone", directory=folder, with_output=False)
        cells = brian2.NeuronGroup(
            count,
            EQUATIONS,
            threshold="v >= 1",
            reset="v = 0; firings += 1",
            method="euler",
            dt=20 * second / steps,
        )
        brian2.Network(cells).run(20 * second)
        for _ in sys.stdin:
            brian2.device.run(folder, with_output=False)
            firings = cells.firings[:]
            # Its own clock leaves out the start of the process and the files that it writes.
            seconds = brian2.device._last_run_time
            error = firings.std(ddof=1) / count**0.5
            answer = {"seconds": [seconds], "mean": [firings.mean()], "error": [error]}
            print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
