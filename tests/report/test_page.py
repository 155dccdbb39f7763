import re
from pathlib import Path

import beamshare
from beamshare.report.wording import duration, fixed, rate

PACKAGE = Path(beamshare.__file__).parent


def test_what_the_studies_share_imports_none_of_them():
    for path in (*PACKAGE.glob("report/**/*.py"), *PACKAGE.glob("evaluation/*.py")):
        assert "beamshare.studies" not in path.read_text("utf-8"), path


def test_no_result_is_typed_into_a_template():
    for template in (*PACKAGE.glob("report/**/*.html"), *PACKAGE.glob("studies/**/*.html")):
        prose = re.sub(r"{{.*?}}|{%.*?%}|<.*?>", " ", template.read_text("utf-8"), flags=re.S)
        assert not re.search(r"\d", re.sub("95( |&nbsp;)%|p99|99th|Algorithm 3|MD5", "", prose)), (
            template
        )


def test_numbers_are_worded_plainly():
    assert [fixed(-0.001, 2, "+"), fixed(-1.26, 1), fixed(None)] == ["+0.00", "−1.3", "–"]
    assert [rate(mbps) for mbps in (4118.4, 8.237, 0.0)] == ["4118", "8.24", "0"]
    times = [duration(us) for us in (0.52, 99.96, 999.7, 17380, 2.5e6)]
    assert times == ["0.5 µs", "100 µs", "1.0 ms", "17.4 ms", "2.5 s"]
