"""What programs of release 2 rely on. This file is never rewritten: mend the package instead."""

import pickle

import bseries
import numpy as np
import pytest

# Verdicts may improve, and these runs are tiny.
pytestmark = pytest.mark.filterwarnings("ignore::bseries.TrustWarning")

TEXT = """sde Smooth {
    calculus: ito;
    param mu = 0.05, sigma = 0.2;
    state x = 1;
    table lift: linear = [(0, 0), (1, 0)];
    dx = mu*x*dt + sigma*x*dW;
    output square = x^2 + lift(t);
}
method Ready for Smooth { scheme: platen; }
method Theta for Smooth { order: strong 1; param a = 1/2; implicit: a*h*g0; }"""

# The keywords of `simulate`, `paths` and `converge`.
COMMON = {
    "method": "Ready",
    "sde": "Smooth",
    "set": {"sigma": 0.1},
    "table": {"lift": [[0, 1], [1, 1]]},
    "from_": 0.5,
    "until": 1.5,
    "paths": 4,
    "seed": 7,
    "threads": 1,
    "guard": False,
    "progress": False,
}

# Those of `simulate` and `paths`, in groups that go together.
OF_PATHS = [
    {"steps": 4, "times": [1.0], "first_path": 2, "antithetic": True, "check": False},
    {"dt": 0.25, "every": 2, "vary": {"mu": [0.1, 0.2, 0.3, 0.4]}},
    {"tolerance": 0.01, "progress": lambda done, total: None},
    {"noise": np.zeros((4, 8, 1))},
    {"steps": 4, "sobol": True, "paths": 128},
]

OF_ALL = "names select warnings notes"
OF_STATISTICS = f"{OF_ALL} sde method paths seed from_ until states steps recoveries"
OF_MEANS = "mean standard_error step_error"


@pytest.fixture
def smooth():
    return bseries.Model(text=TEXT)


def assert_has(result, kind, names):
    assert isinstance(result, kind)
    assert [name for name in names.split() if not hasattr(result, name)] == []


def test_the_names_are_exported():
    names = "Convergence Derivative Ensemble Error Estimate Mean Model Output Paths Report"
    assert {*names.split(), "TrustWarning", "__version__"} <= set(bseries.__all__)
    assert issubclass(bseries.TrustWarning, UserWarning)
    assert isinstance(bseries.__version__, str)
    with pytest.raises(bseries.Error):
        bseries.Model("sde")


@pytest.mark.parametrize("options", OF_PATHS)
def test_runs_keep_their_keywords(smooth, options):
    options = COMMON | options
    end = smooth.simulate(**options)
    assert (end.paths, end.seed, end.from_, end.until) == (options["paths"], 7, 0.5, 1.5)
    paths = smooth.paths(**options)
    assert_has(paths, bseries.Paths, f"{OF_ALL} times states outputs trusted")
    times, states = paths
    assert states.shape == (options["paths"], len(times), 1)
    assert np.array_equal(paths["x"], paths.select(name="x", values=states))


def test_an_ensemble_keeps_its_fields(smooth):
    options = {"method": "Ready", "steps": 16, "paths": 128, "seed": 7}
    end = smooth.simulate(**options, gradient=True)
    assert_has(end, bseries.Ensemble, f"{OF_STATISTICS} {OF_MEANS} variance variance_step_error")
    assert_has(end, bseries.Ensemble, "steps_taken stopped mean_end_time covariance trusted")
    assert_has(end, bseries.Ensemble, "times means variances probabilities quantiles outputs")
    square = end.outputs["square"]
    assert_has(square, bseries.Output, f"{OF_MEANS} variance variance_step_error quantiles")
    assert_has(square.gradient["x"], bseries.Derivative, f"{OF_MEANS} refusal")
    # The square is proportional to that of the start.
    assert square.gradient["x"].mean == pytest.approx(2 * square.mean, rel=1e-9)

    end = smooth.simulate(**options, covariance=True, quantiles=[0.5])
    assert end.covariance.shape == end.quantiles.shape == (1, 1)
    assert end.with_quantiles(probabilities=[0.25, 0.75]).quantiles.shape == (2, 1)


def test_models_and_results_are_stored(tmp_path):
    (tmp_path / "smooth.bseries").write_text(TEXT)
    model = pickle.loads(pickle.dumps(bseries.Model.load(tmp_path / "smooth.bseries")))
    a, b = (model.simulate(method="Ready", steps=4, paths=4, first_path=k) for k in (0, 4))
    a.save(path=tmp_path / "a.json")
    assert bseries.Ensemble.load(path=tmp_path / "a.json").merge(b).paths == 8


def test_an_estimate_keeps_its_fields(smooth):
    end = smooth.simulate(method="Ready", accuracy=0.01, budget=10**7)
    assert_has(end, bseries.Estimate, f"{OF_STATISTICS} {OF_MEANS} error variance")
    assert_has(end, bseries.Estimate, "accuracy levels steps_taken trusted")
    assert_has(end.outputs["square"], bseries.Mean, f"{OF_MEANS} error variance")
    # The mean of the square is exp(2 mu + sigma^2).
    assert end.outputs["square"].mean == pytest.approx(np.exp(0.14), abs=0.05)


def test_a_study_keeps_its_keywords_and_fields(smooth):
    study = smooth.converge(**COMMON, steps=[4, 8])
    assert_has(study, bseries.Convergence, f"{OF_STATISTICS} strong_order exact reference_steps")
    assert_has(study, bseries.Convergence, "step_sizes costs errors standard_errors slope")
    assert_has(study, bseries.Convergence, "weak_errors weak_standard_errors")
    studies = smooth.converge(method=["Ready", "euler"], dt=[0.25, 0.125], paths=4)
    assert [own.method for own in studies] == ["Ready", "euler"]


def test_reports_keep_their_keywords_and_fields(smooth):
    assert "Smooth" in smooth.check()
    reports = [
        smooth.derive(method="Theta", sde="Smooth"),
        smooth.errors(method="Theta", sde="Smooth", set={"a": 1}),
        smooth.stability(method="Theta", sde="Smooth", set={"a": 1}, at=(-1 + 2j, 0.5)),
        bseries.Model().derive("euler"),
    ]
    for report in reports:
        assert_has(report, bseries.Report, "text latex data")
