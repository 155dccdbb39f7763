"""The data of every figure, from the test sets."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from beamshare.errors import InputError
from beamshare.evaluation.tables import Table, from_columns
from beamshare.progress import progress
from beamshare.studies.paper import details as studies
from beamshare.studies.paper.metrics import Methods
from beamshare.studies.paper.results import case_facts
from beamshare.studies.paper.scoring.held_out import HeldOutSet
from beamshare.studies.paper.scoring.methods import (
    case_free_methods,
    first_cases,
    load_methods,
    own_graphs,
)
from beamshare.studies.paper.weather import weather_workspace
from beamshare.workspace.engine import Engine

BENCHMARKS = ("equal", "sumopt", "satisset", "jointopt", "optimal", "graph")
DISTRIBUTION_METHODS = ("jointopt", "mlp", "optimal", "mlp_guarded")
MAP_POINTS = 91


class FigureData:
    """Runs the studies into `tables`. One that cannot be run gets a reason in `left_out`."""

    def __init__(self, test: HeldOutSet, engine: Engine) -> None:
        self.tables: dict[str, Table] = {}
        self.left_out: dict[str, str] = {}
        self._test, self._engine = test, engine
        self._study, self._options = test.workspace.settings.study, test.workspace.settings.solver
        self._detail = slice(0, self._study.detail_samples)
        self._methods = load_methods(test.workspace, case_free_methods(test.workspace))

    def collect(self) -> None:
        """Run every study."""
        self._curves("curves", self._test, self._study.precoders, self._methods)
        with progress("details", 3) as advance:
            self._snapshot()
            advance(1)
            own_models = self._test.workspace.settings.own_models
            names = (*DISTRIBUTION_METHODS, "graph", *own_models)
            self._distributions("distributions", self._test, names)
            advance(1)
            self._congestion()
            advance(1)
        self._weather()

    def _curves(
        self, table: str, test: HeldOutSet, precoders: Sequence[str], methods: Methods
    ) -> None:
        if mlps := [name for name in test.workspace.settings.own_models if name not in methods]:
            self.left_out[table] = (
                f"Left out, since an MLP holds for one demand: {', '.join(mlps)}."
            )
        demands_mbps = sorted(self._study.demands_mbps)
        total = test.shape[0] * len(precoders) * len(demands_mbps)
        with progress(table.replace("_", " "), total) as advance:
            for precoder in precoders:
                with self._optional(precoder, table):
                    points = test.measure(self._engine, precoder, demands_mbps, methods, advance)
                    for demand, metrics in zip(demands_mbps, points, strict=True):
                        rows = [{"method": name} | row for name, row in metrics.items()]
                        self._add(table, precoder, demand, rows)

    def _snapshot(self) -> None:
        demand, sample = self._study.snapshot_demand_mbps, None
        for precoder in self._study.precoders:
            with self._optional(precoder, "snapshot"):
                if sample is None:
                    problem = self._test.problem(self._detail, precoder, demand)
                    sample = studies.telling_sample(problem, self._options)
                problem = self._test.problem(slice(sample, sample + 1), precoder, demand)
                rows = studies.snapshot(problem, self._benchmarks(), self._options)
                self._add("snapshot", precoder, demand, [{"sample": sample} | row for row in rows])
        sampler = self._test.workspace.sampler()
        if sampler is None:
            self.left_out["coverage"] = (
                "The beam map is left out: channels from a file have no positions."
            )
            return
        gains = sampler.footprint(MAP_POINTS)
        self.tables["coverage"] = studies.coverage(gains.lat_deg, gains.lon_deg, gains.gain_dbi)
        places = {name: self._test.read(name, sample or 0) for name in ("lat_deg", "lon_deg")}
        self.tables["users"] = from_columns({"user": range(1, sampler.users + 1), **places})

    def _distributions(self, table: str, test: HeldOutSet, names: Sequence[str]) -> None:
        for precoder, case in first_cases(test.workspace).items():
            methods, demand_mbps = load_methods(test.workspace, names, case), test.demand_mbps(case)
            with self._optional(precoder, table):
                problem = test.problem(self._detail, precoder, demand_mbps)
                rows = studies.distributions(problem, methods, self._options)
                self._add(table, precoder, case_facts(precoder, demand_mbps).demand_mbps, rows)

    def _congestion(self) -> None:
        demand, weights = self._study.congested_demand_mbps, self._study.rate_weights
        drops = None if self._test.drops is None else self._test.drops[self._detail]
        for precoder in self._study.precoders:
            with self._optional(precoder, "convergence", "pareto"):
                problem = self._test.problem(self._detail, precoder, demand)
                self._add("convergence", precoder, demand, studies.convergence(problem, drops))
                with self._optional(precoder, "pareto"):
                    front = studies.weighted_front(problem, weights, self._options, drops)
                    self._add("pareto", precoder, demand, front)
                    points = studies.operating_points(problem, self._methods, self._options, drops)
                    self._add("pareto_methods", precoder, demand, points)

    def _weather(self) -> None:
        test = HeldOutSet(weather_workspace(self._test.workspace))
        if not test.workspace.settings.cases:
            reason = "The weather study is left out: channels from a file have no positions."
            self.left_out |= {"weather_curves": reason, "weather_distributions": reason}
            return
        self._curves("weather_curves", test, [*first_cases(test.workspace)], self._benchmarks())
        self._distributions("weather_distributions", test, DISTRIBUTION_METHODS)

    def _benchmarks(self) -> Methods:
        return {
            name: self._methods[name] for name in (*BENCHMARKS, *own_graphs(self._test.workspace))
        }

    def _add(self, table: str, precoder: str, demand_mbps: float | None, rows: Table) -> None:
        about = {"precoder": precoder, "demand_mbps": demand_mbps}
        self.tables.setdefault(table, []).extend(about | row for row in rows)

    @contextmanager
    def _optional(self, precoder: str, *tables: str) -> Iterator[None]:
        """Turn a refusal, such as ZF's of a singular channel, into a line on the page."""
        try:
            yield
        except InputError as error:
            for table in tables:
                reason = f"{precoder.upper()} is left out: {error}."
                self.left_out[table] = f"{self.left_out.get(table, '')} {reason}".lstrip()
