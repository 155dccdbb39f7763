import numpy as np
import pytest
from numpy.testing import assert_allclose

from beamshare import InputError, InputWarning, allocate
from beamshare.link.budget import Link, overridden
from beamshare.link.diagnosis import dead_feed_warning
from beamshare.link.dvb import STANDARDS
from beamshare.link.problem import needed_sinr
from tests.channel.reference import more_rows

TABLE = [("fast", 3.0, 10.0), ("slow", 1.0, 0.0), ("poor", 0.9, 3.0), ("twin", 3.0, 11.0)]


def test_the_standards_are_etsis():
    """ETSI EN 302 307-1, Table 13, and EN 302 307-2, Table 20a, for normal frames."""
    columns = "standard", "name", "spectral_efficiency", "es_n0_db"
    quoted = [
        ("DVB-S2", "QPSK 1/4", 0.490243, -2.35),
        ("DVB-S2", "8PSK 3/4", 2.228124, 7.91),
        ("DVB-S2", "16APSK 5/6", 3.300184, 11.61),
        ("DVB-S2", "32APSK 9/10", 4.453027, 16.05),
        ("DVB-S2X", "QPSK 2/9", 0.434841, -2.85),
        ("DVB-S2X", "16APSK 3/5-L", 2.370043, 7.41),
        ("DVB-S2X", "64APSK 4/5", 4.735354, 15.87),
        ("DVB-S2X", "256APSK 3/4", 5.900855, 19.57),
    ]
    for standard, name, efficiency, es_n0_db in quoted + more_rows("dvb_modcods.csv", *columns):
        row = name, float(efficiency), float(es_n0_db)
        assert row in STANDARDS["dvb-s2x"]
        assert (row in STANDARDS["dvb-s2"]) == (standard == "DVB-S2")
    assert (len(STANDARDS["dvb-s2"]), len(STANDARDS["dvb-s2x"])) == (28, 67)
    assert len(Link(modcods="DVB-S2X").staircase.names) == 46


def test_modes_that_need_more_and_carry_no_more_are_dropped():
    staircase = Link(modcods=TABLE, roll_off=0.25).staircase
    assert staircase.names == ("slow", "fast")
    assert_allclose(staircase.rate_mbps, [400, 1200])
    assert_allclose(staircase.sinr, [1, 10])


@pytest.mark.parametrize(
    ("row", "fault"),
    [(("swapped", 4.03, 1.487), "beats"), (("dBm", 1, -87), "beats"), (("C/N0", 1, 87), "above")],
)
def test_no_mode_is_far_from_shannons_limit(row, fault):
    with pytest.raises(InputError, match=f"{row[0]}.*{fault} Shannon's limit"):
        allocate([[1.0]], 400, "equal", modcods=[*TABLE, row])


@pytest.mark.parametrize(
    ("link", "efficiency", "roll_off"),
    [
        ({"modcods": "DVB-S2"}, 4.453027, 0.20),
        ({"modcods": "dvb-s2", "roll_off": 0.05}, 4.453027, 0.05),
        ({"modcods": "dvb-s2x"}, 5.900855, 0.05),
        ({"modcods": TABLE}, 3, 0.05),
    ],
)
def test_the_roll_off_is_the_standards_least_unless_given(link, efficiency, roll_off):
    rate_mbps = allocate([[1.0]], 400, "equal", **link).rate_mbps
    assert_allclose(rate_mbps, efficiency * 500 / (1 + roll_off))


@pytest.mark.parametrize(
    ("trained", "given", "roll_off"),
    [
        ((None, 0.05), {"modcods": "dvb-s2"}, 0.20),
        ((None, 0.05), {"modcods": "dvb-s2", "roll_off": 0.05}, 0.05),
        (("dvb-s2x", 0.35), {"modcods": "dvb-s2"}, 0.35),
        (("dvb-s2", 0.05), {}, 0.05),  # A model of release 0.2.
    ],
)
def test_a_models_roll_off_stays_unless_it_was_the_usual_one(trained, given, roll_off):
    link = dict(zip(("modcods", "roll_off"), trained, strict=True))
    assert Link(**overridden(link, given)).roll_off == roll_off


def test_a_dead_feed_is_named_where_the_precoder_ignores_it():
    channels, link = np.eye(3, 2) + 0.1, {"max_feed_power_w": [30, 30, 0], "modcods": TABLE}
    with pytest.warns(InputWarning, match="feed 2 .* only the precoder joint"):
        assert not allocate(channels, 400, "equal", **link).satisfied.any()
    assert dead_feed_warning(Link("joint", **link)) is None


def test_a_demand_needs_the_lowest_mode_that_carries_it():
    link = Link(modcods=TABLE, roll_off=0.25)
    assert_allclose(needed_sinr(np.array([0, 1e-300, 400, 400.01, 1200]), link), [0, 1, 1, 10, 10])
    assert needed_sinr(np.array([1200.01]), link) > 1e80


@pytest.mark.parametrize(
    ("power_w", "mode", "rate_mbps"),
    [
        (0.999, "", 0),
        (1, "slow", 400),
        (9.999, "slow", 400),
        (10, "fast", 1200),
        (1e5, "fast", 1200),
    ],
)
def test_a_user_gets_the_highest_mode_that_its_sinr_reaches(power_w, mode, rate_mbps):
    result = allocate([[1.0]], 400, "equal", max_power_w=power_w, modcods=TABLE, roll_off=0.25)
    assert (result.modcod.tolist(), result.rate_mbps.tolist()) == ([mode], [rate_mbps])
    assert result.satisfied.tolist() == [rate_mbps >= 400]


def test_shannons_rates_have_no_modes():
    assert allocate([[1.0]], 400, "equal").modcod is None


def test_a_rate_that_is_nan_reaches_no_mode():
    assert Link(modcods=TABLE).staircase.round_down(np.array([np.nan])).tolist() == [0.0]
