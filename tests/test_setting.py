"""A setting is declared once, and the rest follows."""

import argparse
from dataclasses import dataclass

import pytest

from beamshare import InputError
from beamshare.cli.flags import add_link
from beamshare.link.budget import Link, ScheduleLink
from beamshare.planning.link import in_watts, link_from
from beamshare.setting import as_flag, as_keyword, as_param, describe, named, setting, spelling


@dataclass(frozen=True)
class Longer(ScheduleLink):
    pilot_power_w: float = setting(0.0, (0, 50), help="of the pilots", unset="no pilots")


def asked(line):
    parser = argparse.ArgumentParser()
    add_link(parser, "", "", Longer)
    return link_from(parser.parse_args(line.split()), 14, owner=Longer)


def test_a_new_field_is_a_flag_and_is_checked_described_and_recorded():
    link, settings, *_ = asked("--pilot-power-dbw 10 --max-feed-power-w equal")
    assert link.keywords()["pilot_power_w"] == 10 and "precoder" not in link.keywords()
    assert settings == {
        "precoder": "joint",
        "max_power_w": 2 * 217.27,
        "bandwidth_mhz": 500,
        "noise_power_w": 1,
        "max_feed_power_w": 217.27 / 7,
        "pilot_power_w": 10,
    }
    assert describe(Longer, settings)["pilot_power_w"] == "pilot power 10 W"
    with pytest.raises(InputError, match="pilot_power_w must be a number from 0 to 50"):
        asked("--pilot-power-w 51")


def test_what_is_off_is_not_recorded_and_is_described_only_on_request():
    settings = asked("").settings
    assert "pilot_power_w" not in settings | describe(Longer, settings)
    assert describe(Longer, settings, unset=True)["pilot_power_w"] == "no pilots"
    zeros = Link(max_feed_power_w=0, modcods="dvb-s2", roll_off=0).recorded()
    assert (zeros["max_feed_power_w"], zeros["roll_off"]) == (0, 0)


def test_a_power_is_given_in_watts_or_in_dbw():
    given = {"max_power_dbw": 20, "max_feed_power_dbw": [10, 0], "noise_power_dbw": None}
    assert in_watts(given) == {"max_power_w": 100, "max_feed_power_w": [10, 1]}
    with pytest.raises(InputError, match="max_power_w or max_power_dbw, not both"):
        in_watts(given | {"max_power_w": 1})


@pytest.mark.parametrize(
    ("style", "text"),
    [(as_keyword, "roll_off=0.2"), (as_flag, "--roll-off 0.2"), (as_param, "link.roll_off: 0.2")],
)
def test_a_setting_is_named_as_the_user_would_write_it(style, text):
    with spelling(style):
        assert named("link.roll_off", 0.2) == text
    assert named("link.roll_off") == "roll_off"
