import csv

import pytest

from beamshare import InputError, allocate
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Aperture, Scenario
from beamshare.evaluation.tables import distinct, select
from beamshare.link.budget import Link
from beamshare.studies.paper.scaling import scaling
from beamshare.studies.paper.scoring.sizes import resized
from tests.stages.folders import make_folder, stand_ins


def test_each_size_has_its_own_channels_and_budget_and_the_mlps_only_theirs(tmp_path):
    workspace = make_folder(tmp_path, scaling={"beams": [19, 7]}, link={"max_power_w": 70.0})
    with stand_ins():
        scaling(workspace)
    with (workspace.reports / "scaling.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert distinct(rows, "beams") == ["7", "19"]
    assert distinct(select(rows, method="mlp"), "beams") == ["7"]
    assert distinct(select(rows, outside_training="1"), "method") == ["mlp", "tuned", "mlp_guarded"]

    sampler = ChannelSampler(Scenario(beams=19, aperture=Aperture(centre_lat_deg=20.0)))
    channels = sampler.draw(0, "scaling", 0, 4).channels
    equal, greedy = (
        allocate(channels, 500, method=name, precoder="zf", max_power_w=190.0).rate_mbps.sum() / 4
        for name in ("equal", "greedy")
    )
    (row,) = select(rows, beams="19", method="equal")
    assert float(row["sum_rate_mbps"]) == pytest.approx(equal)
    assert float(row["greedy_share_pct"]) == pytest.approx(100 * equal / greedy)


def test_limits_and_margins_follow_the_size():
    link = Link("zf", 60.0, max_feed_power_w=(10.0, 0.0, 30.0), margin_db=(1.0, 2.0, 3.0))
    assert resized(link, (3, 3), 3) == link
    assert resized(link, (3, 3), 4) == Link(
        "zf", 80.0, max_feed_power_w=(10.0, 0.0, 30.0, 10.0), margin_db=(1.0, 2.0, 3.0, 1.0)
    )
    equal = resized(Link("zf", 60.0, max_feed_power_w=60.0 / 6), (6, 3), 19)
    assert equal.max_feed_power_w == pytest.approx(equal.max_power_w / 19)


@pytest.mark.parametrize("wrong", [{"beams": [8]}, {"beams": [61], "centre_lat_deg": 60.0}])
def test_a_wrong_layout_names_the_setting(tmp_path, wrong):
    with pytest.raises(InputError, match="setting scaling"):
        scaling(make_folder(tmp_path, scaling=wrong))
