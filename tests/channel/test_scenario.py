import math
from dataclasses import fields

import pytest

from beamshare.channel.scenario import Aperture, Pattern, Scenario, Terminal, Weather
from beamshare.errors import InputError


@pytest.mark.parametrize("kind", [Scenario, Terminal, Aperture, Pattern, Weather])
def test_every_number_refuses_what_is_no_sensible_number(kind):
    names = [field.name for field in fields(kind) if field.type in (int, float)]
    assert names
    for name in names:
        for value in (math.nan, math.inf, -1e6, "1", None, True):
            with pytest.raises(InputError, match=f"^{name} must be"):
                kind(**{name: value})


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        (Scenario, {"beams": 8}, "beams must be 7, 19, 37 or 61"),
        (Scenario, {"users": 8}, "users must not outnumber the 7 beams"),
        (Scenario, {"users": 0}, "users must be a whole number"),
        (Scenario, {"users": 3, "pattern": Pattern("p", (4, 5))}, "users .* the 2 beams"),
        (Terminal, {"efficiency": 60}, "efficiency"),
        (Weather, {"rain": "no"}, "rain must be true or false"),
        (Pattern, {"path": ""}, "path must name"),
        (Pattern, {"path": "p", "cluster": ()}, "cluster must be a list"),
        (Pattern, {"path": "p", "cluster": (-1, 1)}, "cluster must be a list"),
        (Pattern, {"path": "p", "cluster": (1, 2, 2)}, "cluster names beam 2 twice"),
        (Pattern, {"cluster": (1, 2)}, "cluster .* path is not set"),
    ],
)
def test_a_wrong_setting_is_named_first(kind, settings, message):
    with pytest.raises(InputError, match=f"^{message}"):
        kind(**settings)


def test_a_measured_pattern_may_have_more_users_than_the_unused_layout():
    assert Scenario(users=12, pattern=Pattern("p")).users_in(72) == 12


def test_a_cluster_given_as_a_list_is_frozen():
    assert Pattern("p", [3, 1]).cluster == (3, 1)
