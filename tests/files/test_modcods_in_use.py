"""A table of MODCODs and its roll-off, in the command, the pipeline and the registry."""

import numpy as np
import openpyxl
import pytest

from beamshare.cli.main import main
from beamshare.link.budget import Link
from beamshare.stages.check import check
from beamshare.tracking.pyfunc import link_keywords, signature
from beamshare.workspace.folder import Workspace
from tests.workspaces import small_workspace


def test_the_command_takes_a_sheet_and_says_how_it_was_read(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", [[1.0]])
    book = openpyxl.Workbook()
    book.active.append(["A", 1, 2])
    sheet = book.create_sheet("Long")
    for row in (["name", "bit/s/Hz", "Eb/N0"], ["B", 2.1, 4]):
        sheet.append(row)
    book.save("m.xlsx")
    line = "allocate h.npy --demand 9 --method equal --modcods m.xlsx --modcods-sheet Long"
    assert main(line.split()) == 0
    out, err = capsys.readouterr()
    assert "'Eb/N0' as Eb/N0 in dB, converted" in out
    assert "sum rate 1000.00 Mbps" in out.replace(",", "")
    assert "'bit/s/Hz' was read as bits a symbol" in err


@pytest.mark.parametrize(("roll_off", "used"), [(None, 0.20), (0.05, 0.05)])
def test_the_pipeline_doubts_the_roll_off_of_an_older_params_file(tmp_path, capsys, roll_off, used):
    modcods = {"link.modcods": "dvb-s2", "real_link.modcods": "inputs/m.csv"}
    folder = small_workspace(tmp_path, modcods | {"link.roll_off": roll_off})
    (folder / "inputs" / "m.csv").write_text("name,efficiency,Eb/N0\nA,2,4")
    workspace = Workspace.open(folder)
    check(workspace)
    said = capsys.readouterr().err
    assert workspace.link("rzf", 7, 7).roll_off == used
    assert ("only DVB-S2X has" in said) == (roll_off is not None)
    assert "'Eb/N0' as Eb/N0 in dB, converted" in said


def test_the_pipeline_says_how_it_read_the_schedulers_table(tmp_path, capsys):
    folder = small_workspace(tmp_path, {"schedule.modcods": "inputs/m.csv"})
    (folder / "inputs" / "m.csv").write_text("name,bit/s/Hz,Eb/N0\nA,2,4")
    check(Workspace.open(folder))
    said = capsys.readouterr().err
    assert "'Eb/N0' as Eb/N0 in dB, converted" in said
    assert "'bit/s/Hz' was read as bits a symbol" in said


@pytest.mark.parametrize(("trained", "used"), [(0.05, 0.20), (0.35, 0.35)])
def test_a_registered_models_usual_roll_off_follows_the_calls_modcods(trained, used):
    params = {spec.name: spec.default for spec in signature({"roll_off": trained}, 250).params}
    keywords = link_keywords(params | {"modcods": "dvb-s2"})
    assert Link(modcods="dvb-s2", roll_off=keywords.get("roll_off")).roll_off == used
