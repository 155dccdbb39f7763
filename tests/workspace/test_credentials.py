import pytest

from beamshare.workspace.credentials import conceal, redact, reveal


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://me:s3cret@db/optuna",
        "mysql+pymysql://me:s3cret@x/y@db:3306/optuna",
        "https://s3cret@host/mlflow",
        "postgresql://db/optuna?user=me&password=s3cret&sslmode=require",
    ],
)
def test_an_address_loses_its_credentials_and_gets_them_back(address):
    assert "s3cret" not in redact(f"cannot reach '{address}' now") + conceal(address)
    assert reveal(conceal(conceal(address))) == address


def test_a_known_password_is_hidden_outside_addresses_too(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://me:open%20sesame@host")
    monkeypatch.setenv("MLFLOW_TRACKING_TOKEN", "abc123")
    assert redact("refused open sesame and abc123") == "refused *** and ***"


def test_paths_and_interpolations_stay():
    for text in ("sqlite:////home/a@b/optuna.db", "postgresql://me:${oc.env:WORD}@db/optuna"):
        assert conceal(text) == text
