"""The bandwidth against the noise, in each call that takes both."""

import numpy as np
import pytest

from beamshare import InputWarning, allocate, calibrate, guard, terminal_channels

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*cannot vouch")
PLACES = [48, 45], [10, 14]
CALLS = {
    "allocate": lambda channels, **link: allocate(channels, 50, **link),
    "guard": lambda channels, **link: guard(channels, 50, [1, 1], **link),
    "calibrate": lambda channels, **link: calibrate(channels, channels, 50, **link),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_another_bandwidth_names_the_matching_noise_unless_one_is_given(call):
    channels = terminal_channels(*PLACES)
    for _ in range(2):  # Remembered settings warn again.
        with pytest.warns(InputWarning, match="500 MHz, give noise_power_w=0.25,") as caught:
            call(channels, bandwidth_mhz=125)
        assert {one.filename for one in caught} == {__file__}
        for noise_power_w in (0.25, 1.0, 1):
            call(channels, bandwidth_mhz=125, noise_power_w=noise_power_w)
    call(channels, bandwidth_mhz=500)
    call(terminal_channels(*PLACES, noise_dbw=-124.3), bandwidth_mhz=125)


def test_the_named_noise_is_that_of_a_quarter_of_the_band():
    named = allocate(terminal_channels(*PLACES), 50, bandwidth_mhz=125, noise_power_w=0.25)
    quieter = terminal_channels(*PLACES, noise_dbw=-118.3 - 10 * np.log10(4))
    np.testing.assert_allclose(named.rate_mbps, allocate(quieter, 50, bandwidth_mhz=125).rate_mbps)
