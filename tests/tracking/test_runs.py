import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from beamshare.errors import ServiceError
from beamshare.tracking.runs import Tracker
from tests.workspaces import run


class SmallServer(BaseHTTPRequestHandler):
    """A tracking server that accepts runs, and refuses every upload as too large."""

    def answer(self):
        self.server.bodies.append(self.rfile.read(int(self.headers.get("Content-Length", 0))))
        info = {"run_id": "a" * 32, "artifact_uri": "mlflow-artifacts:/1/a/artifacts"}
        reply = json.dumps({"experiment": {"experiment_id": "1"}, "run": {"info": info}}).encode()
        self.send_response(413 if self.command == "PUT" else 200)
        self.send_header("Content-Length", str(len(reply)))
        self.end_headers()
        self.wfile.write(reply)

    do_GET = do_POST = do_PUT = answer

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), SmallServer) as server:
        server.bodies = []
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv(
            "MLFLOW_TRACKING_URI", f"http://me:hunter2@127.0.0.1:{server.server_port}"
        )
        yield server
        server.shutdown()


def test_a_refused_upload_shows_and_stores_no_password(server, tmp_path):
    with (
        pytest.raises(ServiceError, match="413") as caught,
        Tracker(tmp_path).run("training", "x", {}, {}) as opened,
    ):
        opened.log_dict({}, "large.json")
    sent = b"".join(server.bodies).decode()
    assert "413" in sent
    assert "hunter2" not in sent + str(caught.getrepr(style="native"))


def test_git_dirty_means_that_code_or_settings_differ(server, tmp_path):
    def dirty_after(command):
        run(tmp_path, command)
        server.bodies.clear()
        with Tracker(tmp_path).run("training", "x", {}, {}):
            (created,) = (json.loads(body) for body in server.bodies if b"git_dirty" in body)
        return {"key": "git_dirty", "value": "true"} in created["tags"]

    commit = "git add -A && git -c user.name=tests -c user.email=t@example.org commit -qm x"
    assert not dirty_after(f"git init -q && touch dvc.lock params.yaml && {commit}")
    assert not dirty_after("echo x > dvc.lock; echo x > powers.json")
    assert dirty_after("echo x > params.yaml")
    assert dirty_after(f"{commit}; mkdir nets; touch nets/wide.py")
