"""A way to plan on an estimate, calibrated and replayed by the public calls alone."""

import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

from beamshare.allocation import allocate
from beamshare.arrays import Channels
from beamshare.calibration import calibrate
from beamshare.errors import InputError, gathered_warnings
from beamshare.estimation import Estimator
from beamshare.learning.margin.tuning import Delivery, Trial
from beamshare.link.budget import MAX_MARGIN_DB
from beamshare.link.problem import MarginModel
from beamshare.result import Allocation


@dataclass(frozen=True)
class Recipe:
    """What a user gives as `--estimator`, `--margin-model` and `--margin-db`.

    Attributes:
        doubts: what `calibrate` warned of, or why it found no margin.
    """

    estimator: Estimator | None = None
    margin_model: MarginModel | None = None
    margin_db: float = 0.0
    doubts: tuple[str, ...] = ()

    def calibrated(self, trial: Trial, miss_rate: float) -> "Recipe":
        """With the least safe margin. Where there is none, with one that promises nothing."""
        pairs, keywords = trial.pairs, self._keywords(trial)
        with gathered_warnings() as caught:
            try:
                known = self._restored(pairs.estimates)
                margin_db = calibrate(
                    known, pairs.actual, trial.demand_mbps, miss_rate, drops=pairs.drops, **keywords
                )
            except InputError as error:
                return replace(self, margin_db=MAX_MARGIN_DB, doubts=(str(error),))
        return replace(self, margin_db=margin_db, doubts=tuple(map(str, caught)))

    def planner(self, trial: Trial) -> Callable[[int | slice], Allocation]:
        """The user's call, on some rows of the trial's estimates."""
        estimates, keywords = trial.pairs.estimates, self._keywords(trial)
        keywords |= {"demand_mbps": trial.demand_mbps, "margin_db": self.margin_db}
        return lambda rows: allocate(self._restored(estimates[rows]), **keywords)

    def deliver(self, trial: Trial) -> Delivery:
        """Plan on the estimates, and transmit on the actual channels."""
        with warnings.catch_warnings(action="ignore"):  # `calibrated` has noted them.
            return Delivery.of(self.planner(trial)(slice(None)), trial.pairs.actual)

    def _restored(self, estimates: Channels) -> Channels:
        return self.estimator(estimates) if self.estimator else estimates

    def _keywords(self, trial: Trial) -> dict[str, Any]:
        keywords = asdict(trial.link) | asdict(trial.options)
        del keywords["margin_db"]
        return keywords | {"method": trial.method, "margin_model": self.margin_model}
