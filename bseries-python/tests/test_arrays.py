"""Arrays go in and come out in the right order, and wrong ones are named."""

import pickle
from fractions import Fraction

import bseries
import numpy as np
import pytest

FIELD = """state u[i in 0..{n}, j in 1..4] = 0; param k[i in 0..{n}, j in 1..4] = 0;
    for i in 0..{n} {{ for j in 1..4 {{ du[i, j] = k[i, j]*dt; }} }}"""


@pytest.mark.parametrize("n", [2, 700])
def test_an_array_is_set_entry_by_entry(model, n):
    start = np.arange(3 * n).reshape(3, n).T
    rates = np.asfortranarray(start[::-1], dtype=">f4")
    field = model(FIELD.format(n=n))
    end = field.simulate(steps=1, paths=1, set={"u": start, "k": rates, "k[1, 2]": -1})
    rates[1, 1] = -1
    assert (end.select("u", end.mean) == start + rates).all() and end.names[3] == "u[1, 1]"
    with pytest.raises(bseries.Error, match=rf"`u` has the shape \[{n}, 3\], not \[3, {n}\]"):
        field.simulate(set={"u": start.T})


def test_an_array_that_fills_no_box_keeps_its_names(model):
    stairs = "i in 0..2, j in 0..=i"
    end = model(f"state u[{stairs}] = 10*i + j; for {stairs} {{ du[i, j] = 0*dt; }}").simulate()
    names = ["u[0, 0]", "u[1, 0]", "u[1, 1]"]
    assert end.names == names == pickle.loads(pickle.dumps(end)).names
    assert list(end.select("u", end.mean)) == [0, 10, 11]


def test_each_path_has_its_own_values(model):
    line = model("param a = 0; state x = 0, y = 2*a; dx = a*dt; dy = 0*dt;")
    a, x = np.arange(200, dtype=np.uint8)[::-1], [Fraction(k, 4) for k in range(200)]
    paths = line.paths(steps=2, first_path=37, vary={"a": a, "x": x})
    assert (paths["x"] == np.array(x, float)[:, None] + np.outer(a, paths.times)).all()
    assert (paths["y"][:, 0] == 2.0 * a).all()


def test_noise_is_by_path_step_and_process(model):
    pair = model("state x = 0, y = 0; dx = dW1; dy = dW2;")
    noise = np.random.default_rng(0).normal(size=(2, 5, 3)).transpose(2, 1, 0) / 5**0.5
    times, states = pair.paths(noise=noise)
    assert times.shape == (6,) and np.allclose(states[:, 1:], noise.cumsum(axis=1), 0, 1e-14)
    assert (pair.paths(noise=noise[0].tolist()).states[0] == states[0]).all()


def test_parts_of_the_noise_merge_and_a_last_step_may_be_short(model):
    wiener, noise = model("state x = 0; dx = dW;"), np.arange(16).reshape(4, 4, 1) / 16
    run = {"noise": noise, "dt": 0.3}
    first = wiener.simulate(**run, first_path=0, paths=1)
    assert first.merge(wiener.simulate(**run, first_path=1)).mean == noise.sum() / 4


def test_an_entry_varies_however_it_is_spaced(model):
    paths = model(FIELD.format(n=2)).paths(steps=1, vary={"k[1,2]": [5, 7]})
    assert list(paths["u"][:, -1, 1, 1]) == [5, 7]


def test_paths_reach_an_end_that_is_rounded_and_must_fit_in_memory(stock):
    assert len(stock.paths(until=0.3, times=np.arange(4) * 0.1, paths=2).outputs["call"]) == 2
    with pytest.raises(bseries.Error, match="GiB"):
        stock.paths(paths=10**17, steps=4)


def test_a_table_is_replaced(model):
    ramp = model("table f: linear = [(0, 0), (1, 0)]; state x = 0; dx = f(t)*dt;")
    assert ramp.simulate(table={"f": [(1, 4), (0, 2)]}).mean == pytest.approx(3)


def test_a_stopped_path_keeps_its_state(model):
    stops = model("state x = 0; dx = dt; when x >= 0.3 { stop; } output end = t;")
    paths = stops.paths(steps=4, paths=2)
    assert paths["x"] == pytest.approx(np.array([[0, 0.25, 0.3, 0.3, 0.3]] * 2))
    assert paths.outputs["end"] == pytest.approx([0.3, 0.3])
    assert stops.paths(paths=2, times=[0.1]).outputs == {}


@pytest.mark.parametrize(
    ("options", "kind", "words"),
    [
        ({"step": 4}, TypeError, "did you mean `steps`"),
        ({"steps": 2.5}, ValueError, "`steps` must be a whole number"),
        ({"steps": 0}, ValueError, "at least one step"),
        ({"steps": 4, "dt": 0.1}, ValueError, "`steps` or `dt`"),
        ({"paths": -1}, ValueError, "`paths`"),
        ({"paths": 0}, ValueError, "`paths`"),
        ({"threads": 0}, ValueError, "`threads`"),
        ({"seed": "7"}, TypeError, "`seed`"),
        ({"until": float("nan")}, ValueError, "`until` must be finite"),
        ({"sobol": "no"}, TypeError, "`sobol` takes True or False"),
        ({"method": "Thetta"}, ValueError, "Thetta"),
        ({"set": {"sigm": 1}}, ValueError, "`sigma`"),
        ({"set": {"sigma": 1j}}, TypeError, "takes real numbers"),
        ({"set": {"sigma": "0.3"}}, TypeError, "takes real numbers"),
        ({"set": {"sigma": [1, 2]}}, ValueError, "`vary` takes one for each path"),
        ({"set": [("sigma", 1)]}, TypeError, "`set` takes a dict"),
        ({"vary": {"sigma": [1, 2]}, "paths": 3}, ValueError, "2 values for 3 paths"),
        ({"vary": {"sigma": [1, np.nan]}}, ValueError, "NaN for path 1"),
        ({"vary": {"sigma": []}}, ValueError, "has no values"),
        ({"vary": {"sigma": np.ma.array([1, 2], mask=[0, 1])}}, ValueError, "masked"),
        ({"vary": {"sigm": [1]}}, ValueError, "sigm"),
        ({"vary": {"sigma": [1]}, "accuracy": 1}, ValueError, "leave out `vary`"),
        ({"noise": np.zeros((4, 2))}, ValueError, "`noise`: it has 2 columns"),
        ({"noise": np.zeros((4, 0))}, ValueError, "`noise`"),
        ({"noise": np.zeros((2, 4, 1)), "steps": 8}, ValueError, "4 steps, not 8"),
        ({"noise": np.zeros((2, 4, 1)), "dt": 0.5}, ValueError, "4 steps, not 2"),
        ({"noise": np.zeros(4), "steps": 2}, ValueError, "4 steps, not 2"),
        ({"noise": np.zeros((4, 1)), "paths": 2}, ValueError, "no path 1"),
        ({"noise": np.zeros((4, 1)), "vary": {"s": [1, 2]}}, ValueError, "no path 1"),
        ({"noise": np.zeros((2, 4, 1)), "first_path": 2}, ValueError, "no path 2"),
        ({"noise": np.zeros(4), "accuracy": 1}, ValueError, "leave out `noise`"),
        ({"quantiles": 0.5, "accuracy": 1}, ValueError, "leave out `quantiles`"),
        ({"until": 10**400}, ValueError, "`until`"),
        ({"noise": [[1], [1, 2]]}, ValueError, "different lengths"),
        ({"table": {"f": np.zeros((2, 5))}}, ValueError, "give each point a row"),
        ({"table": {"f": [(0, 1)]}}, ValueError, "`f`"),
        ({"quantiles": [5]}, ValueError, "from 0 to 1"),
        ({"times": [2]}, ValueError, "`times`"),
        ({"budget": 9}, ValueError, "`budget`"),
    ],
)
def test_a_wrong_request_is_named(stock, options, kind, words):
    with pytest.raises(kind, match=words):
        stock.simulate(**options)
