import os
import signal

import pytest

from beamshare.report.figures.chart import Chart
from beamshare.report.figures.saving import saving


def save_all(folder, draw):
    charts = [Chart(str(number), "", [{"x": number}], draw, ("svg",)) for number in range(6)]
    with saving(charts, folder) as finish:
        finish(lambda _: None)


def test_the_charts_of_a_worker_that_dies_are_still_saved(tmp_path):
    parent = os.getpid()
    save_all(tmp_path, lambda _: os.getpid() == parent or os.kill(os.getpid(), signal.SIGKILL))
    for number in range(6):
        assert (tmp_path / f"{number}.csv").read_text() == f"x\n{number}\n"
        assert (tmp_path / f"{number}.svg").read_text().rstrip().endswith("</svg>")


def test_an_error_in_drawing_is_raised_once_and_not_printed(tmp_path, capfd):
    with pytest.raises(ZeroDivisionError):
        save_all(tmp_path, lambda _: 1 / 0)
    assert capfd.readouterr().err == ""
