import json

from beamshare.studies.paper import runs as paper
from beamshare.tracking.results import Result, log_results
from beamshare.tracking.runs import Tracker
from beamshare.tracking.views import save_views, training_views
from beamshare.training.train import train
from tests.stored.folders import unpack
from tests.training.jobs import job_for


def shown(tracker, views):
    """The names of the runs that MLflow finds for each saved view, in its order."""
    save_views(tracker, list(views))
    found = {}
    for number in tracker.experiments.values():
        for tag, value in tracker.client.get_experiment(number).tags.items():
            if tag.startswith("mlflow.sharedViewState."):
                state = json.loads((view := json.loads(value))["state"])
                order = [f"{state['orderByKey']} DESC"]
                runs = tracker.client.search_runs([number], state["searchFilter"], order_by=order)
                found[view["name"]] = [run.info.run_name for run in runs]
    return found


def test_a_view_holds_the_trainings_that_were_validated_alike(tmp_path):
    folder = unpack("v2", tmp_path)
    tracker = Tracker(folder)
    views = shown(tracker, training_views(tracker, "training"))
    assert {name: set(runs) for name, runs in views.items()} == {
        "training rzf<300": {"mlp rzf<300", "tuned rzf<300"},
        "training rzf_250_weather": {"mlp rzf_250_weather"},
        "training graph": {"graph"},
        "training margin": {"margin"},
    }
    for overrides, count in (([], 1), (["graph.width=5"], 2), (["graph.max_demand_mbps=99"], 1)):
        train(job_for(folder, "model=graph", *overrides), tmp_path / "model", export=False)
        assert len(shown(tracker, training_views(tracker, "training"))["training graph"]) == count
    assert set(shown(tracker, training_views(tracker, "sweeps"))) == {"sweeps rzf<300"}


def test_a_view_of_results_holds_the_current_ones_of_one_case(tmp_path):
    tracker = Tracker(unpack("v2", tmp_path))

    def views_after(**scores):
        results = [
            Result(f"{case} {name}", {}, {"case_name": case}, {"satisfaction_pct": value})
            for case in "ab"
            for name, value in scores.items()
        ]
        added = log_results(tracker, "evaluate", results, {})
        return added, shown(tracker, paper.views(tracker))

    first = {"evaluation a": ["a y", "a x"], "evaluation b": ["b y", "b x"]}
    assert views_after(x=1.0, y=2.0) == (4, first)
    added, views = views_after(x=3.0, y=2.0, z=0.0)
    assert (added, views["evaluation a"]) == (4, ["a x", "a y", "a z"])
    assert views_after(x=1.0, y=2.0) == (0, first)
