"""The same request gives the command's bits."""

from dataclasses import asdict, is_dataclass
from pathlib import Path

import bseries
import numpy as np
import pytest


def assert_same(ours, theirs):
    """Each of their keys that we have; NaN is null."""
    ours = asdict(ours) if is_dataclass(ours) else ours
    if isinstance(theirs, dict):
        for key in theirs:
            assert_same(ours[key], theirs[key])
    elif isinstance(theirs, list):
        for a, b in zip(ours, theirs, strict=True):
            assert_same(a, b)
    else:
        assert ours == theirs or (theirs is None and np.isnan(ours))


def fields(result, json, *others):
    keys = json.keys() - {"from", *others}
    return {key: getattr(result, key) for key in keys}, {key: json[key] for key in keys}


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--steps 32 --seed 7 --set sigma=0.3", {"steps": 32, "seed": 7, "set": {"sigma": 0.3}}),
        ("--dt 0.07 --from 1 --until 2", {"dt": 0.07, "from_": 1, "until": 2}),
        ("--tolerance 1e-3 --antithetic", {"tolerance": 1e-3, "antithetic": True}),
        ("--sobol --gradient --method sriw1", {"sobol": True, "gradient": True, "method": "sriw1"}),
        ("--no-guard --no-check --paths 1e2", {"guard": False, "check": False, "paths": 1e2}),
        ("--times 0.3,1 --quantiles 0.1,0.5", {"times": [0.3, 1], "quantiles": [0.1, 0.5]}),
        ("--steps 16 --first-path 77 --threads 1", {"steps": 16, "first_path": 77}),
        ("--vary sigma=numbers.csv", {"vary": {"sigma": np.arange(1, 81) / 256}}),
        ("--noise numbers.csv --paths 2", {"noise": (np.arange(1, 81) / 256).reshape(2, 40, 1)}),
    ],
)
def test_a_simulation(stock, command, flags, options):
    np.savetxt("numbers.csv", np.arange(1, 81) / 256)
    ours = stock.simulate(**options, covariance=True)
    theirs = command(f"simulate stock.bseries {flags} --format json")
    assert_same(*fields(ours, theirs, "quantiles"))
    assert_same(ours.quantiles.T, theirs.get("quantiles", [[]]))


def test_an_accuracy(stock, command):
    ours = stock.simulate(accuracy=0.02, sobol=True)
    theirs = command("simulate stock.bseries --accuracy 0.02 --sobol --format json")
    assert_same(*fields(ours, theirs, "levels"))
    assert ours.levels == [(level["steps"], level["paths"]) for level in theirs["levels"]]


def test_paths(stock, command):
    command("simulate stock.bseries --steps 8 --paths 3 --each-path --every 2 --save a.npz")
    ours, theirs = stock.paths(steps=8, paths=3, every=2), np.load("a.npz")
    assert (ours["s"] == theirs["s"]).all() and (ours.outputs["call"] == theirs["call"]).all()


def test_a_study(stock, command):
    ours = stock.converge(method=["Theta", "euler"], steps=[8, 16], paths=100)
    line = "converge stock.bseries --method Theta,euler --steps 8,16 --paths 100 --format json"
    for study, theirs in zip(ours, command(line), strict=True):
        assert_same(*fields(study, theirs))


def test_saved_results_pass_both_ways(stock, command):
    command("simulate stock.bseries --steps 16 --paths 300 --save a.json")
    later = stock.simulate(steps=16, paths=700, first_path=300)
    later.save(Path("b.json"))
    whole = bseries.Ensemble.load("a.json").merge(later)
    assert_same(*fields(whole, command("merge a.json b.json --format json")))


def test_reports(stock, command):
    assert stock.check() == command("check stock.bseries")
    for report, line in [
        (stock.derive(), "derive stock.bseries"),
        (stock.errors(set={"a": 1 / 3}), "errors stock.bseries --set a=1/3"),
        (stock.stability(at=(-3 + 1j, 0.1)), "stability stock.bseries --at -3+i,0.1"),
        (bseries.Model().derive("sriw1"), "derive --method sriw1"),
    ]:
        assert report.text == command(line)
        assert report.latex == command(f"{line} --format latex")
        assert report.data == command(f"{line} --format json")
        page = report._repr_markdown_()
        assert page.count("$$") >= 2 and page.count("$") % 2 == 0 and "\\par" not in page


def test_advice_is_that_of_python(model):
    with pytest.raises(bseries.Error, match="add one, or name a published one with `method`"):
        model("state x = 1; dx = dW;").derive()


def test_rejected_text(command):
    Path("bad.bseries").write_text("sde A { calculus: ito; state x = 1; dx = y*dt; }")
    with pytest.raises(bseries.Error) as raised:
        bseries.Model.load("bad.bseries")
    assert f"error: {raised.value}" == command("check bad.bseries").rstrip()


@pytest.mark.filterwarnings("ignore::bseries.TrustWarning")
@pytest.mark.parametrize("sde", ["Smooth", "Threshold", "Jumps", "Wall", "Peak", "Ring"])
@pytest.mark.parametrize("method", ["Explicit", "Implicit", "Staged"])
def test_each_combination_is_answered_or_refused_as_by_the_command(command, sde, method):
    source = Path(__file__).parents[2] / "bseries-cli/tests/combinations/models.rs"
    text = source.read_text().partition("taylor_method! {")[2].rstrip().removesuffix("}")
    Path("all.bseries").write_text(text)
    model = bseries.Model(text)
    for flags, options in [
        ("--paths 64 --tolerance 0.01", {"paths": 64, "tolerance": 0.01}),
        ("--paths 64 --sobol --gradient", {"paths": 64, "sobol": True, "gradient": True}),
        ("--paths 64 --first-path 10", {"paths": 64, "first_path": 10}),
        ("--accuracy 0.05 --antithetic", {"accuracy": 0.05, "antithetic": True}),
    ]:
        line = f"simulate all.bseries --sde {sde} --method {method} --steps 16 {flags}"
        request = {"sde": sde, "method": method, "steps": 16, **options}
        if "gradient" in options and sde not in ["Smooth", "Ring"]:
            with pytest.raises(bseries.Error) as raised:
                model.simulate(**request)
            assert str(raised.value).partition(": ")[2] in command(line)
        else:
            ours, theirs = model.simulate(**request), command(f"{line} --format json")
            assert ours.outputs["y"].mean == theirs["outputs"]["y"]["mean"]
            assert ours.trusted == theirs["trusted"]
