"""Threads, signals, warnings, pickles and notebooks."""

import doctest
import multiprocessing
import os
import pickle
import re
import signal
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import bseries
import pytest


def wait_until_idle():
    for _ in range(600):
        before = time.process_time()
        time.sleep(0.1)
        if time.process_time() - before < 0.01:
            return
    pytest.fail("the run goes on")


@pytest.fixture
def interruptible():
    """A process that a shell starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("paths", [1, 10**9])
def test_another_thread_can_run_and_interrupt(stock, paths):
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        stock.simulate(paths=paths, steps=10**11 // paths, check=False)
    wait_until_idle()
    assert stock.simulate().trusted


def test_progress_is_told_and_can_end_a_run(stock):
    seen = []
    stock.simulate(steps=64, progress=lambda *own: seen.append(own))
    assert seen[-1] == (1000, 1000)
    with pytest.raises(ZeroDivisionError):
        stock.simulate(steps=64, paths=10**12, progress=lambda done, total: 1 / 0)
    wait_until_idle()


def test_what_is_not_to_be_believed_warns_at_the_call(model):
    with pytest.warns(bseries.TrustWarning) as caught:
        end = model("state x = 1; dx = 3*x*dt + dW/10;").simulate(steps=2, method="euler")
    assert end.trusted is False and caught[0].filename == __file__
    assert [str(own.message) for own in caught] == end.warnings and "NOT trusted" in repr(end)
    both = model("state x = 1; dx = dW; output y = x; output z = x > 0;")
    with pytest.warns(bseries.TrustWarning, match="`z` has no gradient"):
        assert both.simulate(gradient=True).outputs["z"].gradient["x"].refusal
    with pytest.warns(bseries.TrustWarning, match="was not reached"):
        assert not both.simulate(accuracy=1e-6, budget=1e6).trusted


def test_a_pulse_between_given_steps_warns(model):
    washout = model("state c = 0; dc = (1 - c*1000*exp(-((t - 9.03)/0.002)^2))*dt + 0.01*dW;")
    with pytest.warns(bseries.TrustWarning, match="pulse"):
        assert washout.simulate(until=10, steps=256, paths=64).trusted is False


def part(model, first):
    return model.simulate(steps=32, paths=250, first_path=first, quantiles=0.5)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods())
def test_the_parts_of_other_processes_merge_to_the_whole(stock, start):
    whole = stock.simulate(steps=32, first_path=0, quantiles=0.5)
    with multiprocessing.get_context(start).Pool(2) as pool:
        first, *others = pool.map_async(partial(part, stock), [750, 0, 500, 250]).get(120)
        with pytest.raises(bseries.Error, match="2\\^64"):
            pool.apply(part, (stock, 2**64 - 1))
    merged = first.merge(*others)
    assert merged.outputs == whole.outputs and merged.mean == whole.mean
    assert "from 250 to 749" in first.merge(others[0]).notes[0]
    with pytest.raises(bseries.Error, match="seed"):
        first.merge(stock.simulate(steps=32, first_path=0, seed=1))


def test_a_pickled_model_holds_its_tables(tmp_path):
    rows = (f"{x},{y},{x + 10 * y}\n" for x in (0, 1) for y in (0, 1, 2))
    (tmp_path / "f.csv").write_text("".join(rows))
    (tmp_path / "m.bseries").write_text(
        'sde M { calculus: ito; table f: linear = "f.csv"; state x = 0; dx = f(t, 1.5)*dt; }'
    )
    stored = pickle.dumps(bseries.Model.load(tmp_path / "m.bseries"))
    for file in tmp_path.iterdir():
        file.unlink()
    assert pickle.loads(stored).simulate().mean == pytest.approx(15.5)


def test_every_result_pickles_and_shows_itself(stock):
    results = [stock.simulate(gradient=True), stock.simulate(accuracy=0.5), stock.converge()]
    for own in [*results, stock.paths(paths=2), stock.derive(), stock]:
        assert repr(pickle.loads(pickle.dumps(own))) == repr(own)
    for own in results:
        assert "Stock by Theta" in repr(own) and "<th>standard error</th>" in own._repr_html_()


def test_a_notebook_shows_text_as_text(model):
    checked = model("state x = 1; dx = dW; when x<0 { stop; }").check()
    assert "&lt;" in checked._repr_html_() and "x <" not in checked._repr_html_()
    end = replace(model("state x = 1; dx = dW;").simulate(), sde="<b>", notes=["<i>"])
    assert "<p>&lt;b&gt; by" in end._repr_html_() and "<i>" not in end._repr_html_()
    bold = "method __M__ { noise: none; order: strong 1; param _a_ = 1; implicit: _a_*h*g0; }"
    page = bseries.Model(bold).errors()._repr_markdown_()
    assert r"### \_\_M\_\_" in page and "_a_" not in page


def test_the_samples_run(tmp_path, monkeypatch):
    assert doctest.testmod(bseries) == (0, 2)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "svg")
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    samples, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL), {}
    assert len(samples) >= 5
    for sample in samples:
        exec(sample, names)  # noqa: S102
    assert Path("paths.svg").stat().st_size > 0
