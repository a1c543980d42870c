import json
import os
import subprocess
from pathlib import Path

import bseries
import pytest

STOCK = """sde Stock {
    calculus: ito;
    state s = 100;
    param r = 0.05, sigma = 0.2, strike = 100;
    ds = r*s*dt + sigma*s*dW;
    output call = exp(-r*t)*max(s - strike, 0);
}
method Theta for Stock { order: strong 1; param a = 1/2; implicit: a*h*g0; }"""


@pytest.fixture
def stock():
    return bseries.Model(STOCK)


@pytest.fixture
def model():
    return lambda clauses: bseries.Model(f"sde M {{ calculus: ito; {clauses} }}")


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command in a folder that has the stock. `BSERIES` names another build of it."""
    manifest = Path(__file__).parents[2] / "Cargo.toml"
    cargo = ["cargo", "run", "-q", "--manifest-path", manifest, "-p", "bseries-cli", "--"]
    program = [os.environ["BSERIES"]] if "BSERIES" in os.environ else cargo
    monkeypatch.chdir(tmp_path)
    Path("stock.bseries").write_text(STOCK)

    def run(line):
        done = subprocess.run(
            [*program, *line.split()], capture_output=True, text=True, check=False
        )
        printed = done.stderr if done.returncode else done.stdout
        return json.loads(printed) if "--format json" in line else printed

    return run
