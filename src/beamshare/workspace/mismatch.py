"""Warnings of a default that params.yaml kept, though a setting that it depends on changed."""

from beamshare.channel.mismatch import antenna_warnings
from beamshare.channel.scenario import Terminal
from beamshare.link.budget import Link
from beamshare.link.mismatch import terminal_noise_warning
from beamshare.setting import as_param, spelling
from beamshare.workspace.channel_settings import ChannelFileSettings
from beamshare.workspace.settings import Settings


def channel_warnings(settings: Settings) -> list[str]:
    """For the pipeline's channels, whether they are drawn or read."""
    if settings.channel_file.path is None:
        return scenario_warnings(settings)
    return file_warnings(settings, "channel_file", settings.channel_file)


def scenario_warnings(settings: Settings) -> list[str]:
    """For channels that follow from the scenario."""
    scenario, key = settings.scenario, "scenario.terminal.noise_dbw"
    with spelling(as_param):
        found = [] if scenario.pattern.path else [*antenna_warnings(scenario)]
        noise = terminal_noise_warning(settings.link.bandwidth_mhz, key, Terminal.noise_dbw)
    return [*found, noise] if noise and scenario.terminal.noise_dbw == Terminal.noise_dbw else found


def file_warnings(settings: Settings, key: str, file: ChannelFileSettings) -> list[str]:
    """For the channels that the section `key` names, if any, and if it gives no noise."""
    own_mhz, usual_mhz = settings.link.bandwidth_mhz, Link.bandwidth_mhz
    if (
        not file.path
        or own_mhz == usual_mhz
        or (file.noise_power_w, file.noise_power_dbw) != (1, None)
    ):
        return []
    return [
        f"the noise does not follow the bandwidth: if {file.path} is divided by the noise of "
        f"{usual_mhz:g} MHz, set {key}.noise_power_w: {own_mhz / usual_mhz:g}, and if by that of "
        f"{own_mhz:g} MHz, set {key}.noise_power_dbw: 0"
    ]
