"""Small crowds of users, and a replay of plans that shares no code with the schedulers."""

import numpy as np

from beamshare.link.dvb import STANDARDS

BANDWIDTH_MHZ, BEAM_W = 500.0, 10.0


def crowd(seed, beams=4, users=40, is_complex=True, leak=0.35):
    """[N, U] channels: user u lies in beam u mod N, with an SNR of about 10 dB from `BEAM_W`."""
    rng = np.random.default_rng(seed)
    size = leak * rng.random((beams, users)) ** 2
    size[np.arange(users) % beams, np.arange(users)] = rng.uniform(0.7, 1.3, users)
    return size * np.exp(2j * np.pi * rng.random(size.shape)) if is_complex else size


def demands(seed, users, offered_mbps):
    demand = np.random.default_rng(seed).lognormal(0.0, 0.5, users)
    return demand * offered_mbps / demand.sum()


def link_of(beams, **changes):
    """Every argument that `fly` needs, stated."""
    link = {"max_power_w": BEAM_W * beams, "bandwidth_mhz": BANDWIDTH_MHZ, "noise_power_w": 1.0}
    return link | ({"roll_off": 0.1} if "modcods" in changes else {}) | changes


def modes_of(link):
    """Each MODCOD's threshold and rate, by name."""
    rows = STANDARDS[link["modcods"]] if isinstance(link["modcods"], str) else link["modcods"]
    baud = link["bandwidth_mhz"] / (1 + link["roll_off"])
    return {name: (10 ** (db / 10), bits * baud) for name, bits, db in rows}


def fly(plan, channels, link, margin=True):
    """[U] the mean rates that the weights and powers give. Each slot must keep every limit."""
    users = channels.shape[1]
    lowered = np.broadcast_to(10 ** (np.asarray(link.get("margin_db", 0)) * margin / 10), users)
    modes, had = modes_of(link) if "modcods" in link else None, np.zeros(users)
    for slot, (group, power_w) in enumerate(zip(plan.users, plan.power_w, strict=True)):
        weights, served = plan.weights(slot), group >= 0
        assert len(set(group[served])) == served.sum()
        assert (power_w[served] > 0).all() and not power_w[~served].any()
        assert np.abs(np.linalg.norm(weights, axis=0) - served).max() < 1e-12
        assert power_w.sum() <= link["max_power_w"]
        assert (np.abs(weights) ** 2 @ power_w <= link.get("max_feed_power_w", np.inf)).all()
        for place in np.flatnonzero(served):
            heard = np.abs(channels[:, group[place]].conj() @ weights) ** 2 * power_w
            sinr = heard[place] / (link["noise_power_w"] + np.delete(heard, place).sum())
            sinr /= lowered[group[place]]
            if modes is None:
                had[group[place]] += link["bandwidth_mhz"] * np.log1p(sinr) / np.log(2)
            else:
                threshold, rate_mbps = modes[plan.modcod[slot, place]]
                had[group[place]] += rate_mbps * (sinr >= threshold)
    return had / plan.slots


def check_promises(plan, channels, link):
    """The plan keeps its limits, and gives the rates and the demands that it states."""
    rate_mbps = fly(plan, channels, link)
    np.testing.assert_allclose(rate_mbps, plan.rate_mbps, rtol=1e-5)
    assert (rate_mbps >= plan.demand_mbps * (1 - 1e-9))[plan.satisfied].all()
    assert (plan.rate_mbps < plan.demand_mbps)[~plan.satisfied].all()
