import sys

import pytest

from beamshare import progress as module
from beamshare.progress import progress


def work(*arguments, **keywords):
    with progress("[b]plan", *arguments, **keywords) as advance:
        for _ in range(4):
            advance((arguments or [1])[0] / 4)


@pytest.mark.parametrize("keywords", [{"show": None}, {"show": False}, {"after_s": 1e6}])
def test_a_log_gets_nothing_unasked_or_of_short_work(keywords, capsys):
    work(**keywords)
    assert capsys.readouterr() == ("", "")


def test_a_log_gets_the_end_and_a_line_now_and_then(capsys, monkeypatch):
    work(8)
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("[b]plan") and "8/8" in line
    monkeypatch.setattr(module, "LOG_INTERVAL_S", -1.0)
    work(after_s=-1.0)
    out, err = capsys.readouterr()
    assert out == "" and "\r" not in err
    assert [line.split()[-2] for line in err.splitlines()] == ["25%", "50%", "75%", "100%", "100%"]


def test_a_terminal_gets_a_bar_that_is_then_wiped(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    work(show=None)
    err = capsys.readouterr().err
    assert "100%" in err and err.endswith("\x1b[2K")


def test_a_function_takes_the_place_of_the_bar(capsys):
    parts = []
    work(show=parts.append)
    assert (parts, capsys.readouterr().err) == ([0.25] * 4, "")
