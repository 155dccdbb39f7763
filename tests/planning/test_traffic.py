"""A list of terminals under the beams."""

import pytest

from beamshare.channel.scenario import Scenario
from beamshare.errors import InputError
from beamshare.files.terminals import read_terminals
from beamshare.planning.traffic import terminal_traffic


def test_the_readers_doubts_come_before_the_advice_to_move_the_satellite():
    terminals = read_terminals({"lat": [5], "Longitude Batı": [61], "demand": [1]})
    with pytest.raises(InputError, match=r"^the list: 'Longitude.* not understood.*cannot see"):
        terminal_traffic(terminals, Scenario(satellite_lon_deg=-60))
