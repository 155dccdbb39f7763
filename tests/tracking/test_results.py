from beamshare.tracking.results import Result, log_results
from beamshare.tracking.runs import Tracker
from tests.stored.folders import unpack


def test_a_queued_experiment_is_current_only_once_its_results_are_the_folders(
    tmp_path, monkeypatch
):
    def log(root, score):
        log_results(Tracker(root), "trial", [Result("a", {}, {}, {"score": score})], {})
        runs = Tracker(folder).find_runs("evaluation", stage="trial")
        return {run.data.metrics["score"]: run.data.tags for run in runs}

    folder = unpack("v3", tmp_path)
    (copy := folder / ".dvc/tmp/exps/tmpab12").mkdir(parents=True)
    log(folder, 1.0)
    with monkeypatch.context() as patch:
        patch.setenv("DVC_EXP_NAME", "seed-2")
        tags = log(copy, 2.0)
    assert (tags[1.0]["current"], tags[2.0]["current"]) == ("true", "false")
    assert tags[2.0]["dvc_experiment"] == "seed-2"
    tags = log(folder, 2.0)  # After `dvc exp apply`.
    assert (tags[1.0]["current"], tags[2.0]["current"]) == ("false", "true")
