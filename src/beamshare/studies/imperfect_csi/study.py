"""The study of imperfect CSI: every way to plan on an estimate, calibrated alike and replayed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from beamshare.evaluation.tables import Row, Table
from beamshare.learning.margin.tuning import Trial
from beamshare.studies.imperfect_csi.recipes import Recipe
from beamshare.studies.imperfect_csi.scores import score

Recipes = Mapping[str, Recipe]


@dataclass(frozen=True)
class Study:
    """Recipes that get their margins on the same pairs, and are scored on the same other pairs."""

    calibration: Trial
    test: Trial
    recipes: Recipes
    miss_rate: float

    @cached_property
    def calibrated(self) -> Recipes:
        """No margin, then each recipe with its own."""
        return {"no_margin": Recipe()} | {
            name: recipe.calibrated(self.calibration, self.miss_rate)
            for name, recipe in self.recipes.items()
        }

    @cached_property
    def rows(self) -> dict[str, Row]:
        """Their scores, and last those of a plan on the actual channels themselves."""
        pairs = self.test.pairs
        exact = replace(self.test, pairs=replace(pairs, estimates=pairs.actual))
        rows = {name: _row(self.test, recipe) for name, recipe in self.calibrated.items()}
        return rows | {"perfect": _row(exact, Recipe())}

    @property
    def doubts(self) -> list[str]:
        """What calibrating the first recipe warned of. The others have the same pairs."""
        return [*self.calibrated[next(iter(self.recipes))].doubts]

    def at_demand(self, demand_mbps: float) -> Table:
        study = self
        if demand_mbps != self.test.demand_mbps:
            calibration = replace(self.calibration, demand_mbps=demand_mbps)
            test = replace(self.test, demand_mbps=demand_mbps)
            study = replace(self, calibration=calibration, test=test)
        return [{"method": n, "demand_mbps": demand_mbps, **row} for n, row in study.rows.items()]

    def at_miss_rate(self, miss_rate: float) -> Table:
        study = self if miss_rate == self.miss_rate else replace(self, miss_rate=miss_rate)
        target = {"target_miss_pct": round(100 * miss_rate, 9)}
        return [
            {"method": name, **target, **_row(self.test, study.calibrated[name])}
            for name in self.recipes
        ]


def _row(test: Trial, recipe: Recipe) -> Row:
    return score(recipe.deliver(test), test.pairs.drops) | {"margin_db": recipe.margin_db}
