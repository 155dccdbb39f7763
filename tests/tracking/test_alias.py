import numpy as np
from scipy.stats import ttest_rel

from beamshare.tracking.alias import is_clearly_better


def test_clearly_better_is_a_paired_t_test_on_enough_samples():
    rng, verdicts = np.random.default_rng(0), []
    for samples in rng.integers(10, 200, 100):
        holder = rng.normal(2.0, 1.0, samples)
        challenger = holder + rng.normal(0.015, 0.1, samples)
        verdicts.append(ttest_rel(challenger, holder, alternative="greater").pvalue < 0.05)
        assert is_clearly_better(challenger, holder) == verdicts[-1]
    assert 20 < sum(verdicts) < 80
    assert not is_clearly_better(holder, holder)
    assert not is_clearly_better(holder[:9] + 1, holder[:9])
