import csv
import signal
from statistics import mean

import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

from crowdroute import InputError
from crowdroute.cli.main import app
from crowdroute.experiments import reproduce, reproducing
from crowdroute.experiments.results import excesses, time_excesses
from crowdroute.experiments.trials import Outcome, Race, Trial
from tests.experiments.checkin_files import foursquare, written


def one_visit(tasks, workers, km):
    one_visit.km.append(km(workers[0], tasks[0]))
    return {workers[0]["id"]: [tasks[0]["id"]]}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The report's path, and the figures that were saved."""
    one_visit.km, figures, save = [], [], Figure.savefig

    def note_and_save(figure, *args, **options):
        figures.append(figure)
        save(figure, *args, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", note_and_save)
        folder = tmp_path_factory.mktemp("figures")
        report = reproduce(folder=folder, algorithms={"mine": one_visit}, seeds=2, quick=True)
    return report, figures


def table(report, name, method=None):
    with (report.parent / f"{name}.csv").open() as file:
        return [row for row in csv.DictReader(file) if method in (None, row.get("method"))]


def pays(report, name, method, pay="total_pay"):
    return [float(row[pay]) for row in table(report, name, method)]


def test_every_figure_has_labelled_axes_and_says_that_the_city_is_made_up(run):
    report, figures = run
    assert len(figures) == len(list(report.parent.glob("*.png"))) == 5
    for figure in figures:
        assert "built-in city" in figure.get_suptitle()
        assert all(axes.get_xlabel() and "(" in axes.get_ylabel() for axes in figure.axes)
    legend = {text.get_text() for text in figures[1].legends[0].get_texts()}
    assert {"PTA", "search", "lower bound", "mine", "a run that left visits uncovered"} < legend


@pytest.mark.parametrize(("name", "floor"), [("figure-4", "bound"), ("optimum", "optimum")])
def test_no_whole_plan_is_below_the_yardstick(run, name, floor):
    least = {
        (row["tasks"], row["workers"], row["seed"]): float(row["total_pay"])
        for row in table(run[0], name, floor)
    }
    assert len(least) == 4
    for row in table(run[0], name):
        if row["missing_visits"] == "0":
            assert (
                float(row["total_pay"]) >= least[row["tasks"], row["workers"], row["seed"]] - 1e-5
            )


def test_the_report_and_the_lines_give_the_numbers_of_the_tables(run):
    report, figures = run
    pta, gga = pays(report, "figure-4", "pta"), pays(report, "figure-4", "gga_285")
    excess = mean(100 * (ours / theirs - 1) for ours, theirs in zip(pta, gga, strict=True))
    assert f"after 285 generations | -12.7% | {excess:+.1f}% (" in report.read_text("utf-8")
    line = figures[1].axes[0].lines[0]
    assert list(line.get_ydata()) == pytest.approx([mean(pta[:2]), mean(pta[2:])])


def test_an_own_algorithm_is_priced_and_not_compared_on_less_cover(run):
    report, _ = run
    assert pays(report, "optimum", "mine", "travel_pay") == pytest.approx(
        one_visit.km[:4], abs=1e-6
    )
    assert "| mine | no problem to compare on |" in report.read_text("utf-8")


def test_percentages_are_relative_to_the_other_method():
    outcomes = {"pta": Outcome(90, 30, 0, 1, 1.0), "other": Outcome(100, 40, 0, 1, 9.0)}
    short = outcomes | {"other": Outcome(10, 4, 1, 1, 9.0)}
    trials = [Trial(9, 5, 0, outcomes, Race(4.0, True)), Trial(9, 5, 1, short, None)]
    assert excesses(trials, "pta", "other", "total_pay") == pytest.approx([-10])
    assert excesses(trials, "pta", "other", "travel_pay") == pytest.approx([-25])
    assert time_excesses(trials) == pytest.approx([-75])


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        ({"mine": lambda *_: None}, "must return a dict"),
        ({"mine": lambda *_: {"W1": "T1"}}, "must return a dict"),
        ({"mine": lambda *_: {"W1": [0]}}, "returned 0, which is not the id of a task"),
        ({"mine": lambda *_: {"T1": []}}, "not the id of a worker"),
        ({"mine": lambda *_: {"W1": ["T1", "T1"]}}, "'mine', given 5 tasks, broke a rule"),
        ({"mine": lambda *_: {f"W{n}": ["T1"] for n in range(1, 6)}}, "T1 has 5 workers"),
        ({"pta": one_visit}, "taken"),
        ({"=1+1": one_visit}, "must start with a letter"),
        ([one_visit], "a dict from names to functions"),
    ],
)
def test_a_faulty_algorithm_is_named_and_nothing_is_written(tmp_path, algorithms, message):
    with pytest.raises(InputError, match=message):
        reproduce(folder=tmp_path, algorithms=algorithms)
    assert not list(tmp_path.iterdir())


def test_ctrl_c_leaves_no_half_made_results(tmp_path):
    def press(*_):
        signal.raise_signal(signal.SIGINT)
        return {}

    with pytest.raises(KeyboardInterrupt):
        reproduce(folder=tmp_path, algorithms={"mine": press})
    assert not list(tmp_path.iterdir())


def test_the_command_names_its_file_and_its_stages(tmp_path, monkeypatch):
    monkeypatch.setattr(reproducing, "_QUICK", reproducing._Design(*[[(4, 3)]] * 3))
    path = written(tmp_path, foursquare(), "$纽约_[1]$.tsv")
    words = ["reproduce", str(path), "-o", str(tmp_path), "--quick", "--seeds", "1"]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert "Figure 6" in result.stderr
    assert r"Places: \$纽约\_\[1\]\$.tsv." in (tmp_path / "report.md").read_text("utf-8")
    assert sum(int(row["check_ins"]) for row in table(tmp_path / "report.md", "figure-3")) == 60


def test_too_few_check_ins_are_refused_at_once(tmp_path):
    with pytest.raises(InputError, match="too few check-ins for 315"):
        reproduce(written(tmp_path, foursquare()), folder=tmp_path)
