"""The docs' own network, from `beamshare init` to the report, MLflow's UI and a REST service."""

import json
import os
import re
import signal
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from urllib.request import urlopen

import numpy as np
import pytest

from tests.report.browser import FLAGS, check_page, find_chromium
from tests.workspaces import (
    environment,
    mlflow_runs,
    registered_model,
    run,
    shell_blocks,
    small_workspace,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("walkthrough")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = small_workspace(tmp_path_factory.mktemp("walk") / "study", git=True)
    run(folder, *shell_blocks("training.md", "Your own network"))
    return folder


@contextmanager
def serving(folder, command):
    """Run a command with a free port in place of 5001, and yield the port and the log."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    log, words = folder.parent / "server.log", command.replace("5001", port).split()
    with log.open("w") as output:
        options = {"stdout": output, "stderr": output, "start_new_session": True}
        env = environment(MLFLOW_DISABLE_TELEMETRY="true")
        server = subprocess.Popen(words, cwd=folder, env=env, **options)
    try:
        while True:
            assert server.poll() is None, log.read_text()
            with suppress(OSError), urlopen(f"http://127.0.0.1:{port}/health"):
                break
            time.sleep(0.2)
        yield port, log.read_text()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def test_the_network_is_trained_tracked_registered_and_reported(folder):
    assert "wide" in json.loads((folder / "reports/metrics.json").read_text())["rzf_250"]
    (trained,) = mlflow_runs(folder, stage="train", method="wide")
    (scored,) = mlflow_runs(folder, stage="evaluate", method="wide")
    assert trained.data.params["network"] == "my_networks.Wide"
    assert scored.data.tags["model_version"] == trained.data.tags["model_version"]
    assert re.search(r"^wide\b.*\d", check_page(folder / "reports"), re.MULTILINE)


def test_the_printed_links_show_headline_columns_and_lead_to_the_scored_version(folder):
    from playwright.sync_api import sync_playwright

    chromium = find_chromium()
    (scored,) = mlflow_runs(folder, stage="evaluate", method="wide")
    with serving(folder, "python pipeline/ui.py --port 5001") as (port, printed):
        links = dict(re.findall(r"^  (\S.*?) +(http\S+)", printed, re.MULTILINE))
        assert "Restored" not in printed
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
            page = browser.new_context(viewport={"width": 1600, "height": 1400}).new_page()
            page.context.set_default_timeout(120_000)
            page.context.route(
                re.compile(rf"^https?://(?!127\.0\.0\.1:{port}/)"), lambda r: r.abort()
            )
            for name, column in (
                ("sweeps rzf_250", "best_objective"),
                ("training rzf_250", "val_objective"),
                ("schedule", "carried_mbps"),
                ("real_link", "kept_pct"),
                ("evaluation", "satisfaction_pct"),
            ):
                page.goto(links[name])
                page.get_by_role("columnheader").get_by_text(column, exact=True).wait_for()
            page.get_by_role("link", name="rzf_250 wide").click()
            with page.context.expect_page() as opened:
                page.get_by_role("link", name="beamshare-rzf_250, version").click()
            opened.value.get_by_role("link", name="wide rzf_250").wait_for()
            name, number = scored.data.tags["model_version"].split("/")
            assert opened.value.url.endswith(f"/models/{name}/versions/{number}")
            browser.close()


def test_a_model_is_deployed_and_promoted_as_documented(folder):
    _, *deploying = shell_blocks("training.md")
    assert "moves to version 1, on your command" in run(folder, "\n".join(deploying))
    assert (folder / "powers.json").exists()


def test_a_served_model_answers_the_documented_request(folder, monkeypatch):
    (command,), (request,) = (
        shell_blocks("training.md", "As a REST service", kind) for kind in ("shell", "python")
    )
    monkeypatch.chdir(folder)
    with serving(folder, command) as (port, _):
        exec(request.replace("5001", port), sent := {})
    expected = registered_model(folder, "models:/beamshare-rzf_250@best").predict(sent["channels"])
    np.testing.assert_array_equal(sent["power_w"], expected)
