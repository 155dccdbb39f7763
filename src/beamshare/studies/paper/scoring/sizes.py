"""Quality and run time as the number of beams grows."""

import warnings
from dataclasses import replace
from itertools import cycle, islice

from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Pattern
from beamshare.errors import ConditionsWarning, InputError
from beamshare.evaluation.tables import Table
from beamshare.link.budget import Link
from beamshare.link.problem import Problem, make_problem
from beamshare.studies.paper.files import write_scaling
from beamshare.studies.paper.scaling import measure_size
from beamshare.studies.paper.scoring.methods import (
    case_free_methods,
    every_method,
    first_cases,
    load_methods,
)
from beamshare.workspace.folder import Workspace
from beamshare.workspace.progress import progress
from beamshare.workspace.settings import Settings


def scaling(workspace: Workspace) -> None:
    """Write reports/scaling.csv, from channels that are drawn for it alone."""
    settings, rows = workspace.settings, []
    samplers = scaling_samplers(settings)
    with progress("scaling", len(samplers) * len(settings.study.precoders)) as advance:
        for sampler in samplers:
            drops = sampler.draw(settings.data.seed, "scaling", 0, settings.scaling.samples)
            for precoder in settings.study.precoders:
                link = resized(workspace.link(precoder), workspace.shape[1:], sampler.beams)
                problem = make_problem(drops.channels, settings.scaling.demand_mbps, link)
                rows += _measure(workspace, problem)
                advance(1)
    write_scaling(workspace.reports, rows)


def scaling_samplers(settings: Settings) -> list[ChannelSampler]:
    """The scenario's aperture, with a user in every beam, at each size from the smallest."""
    aperture = replace(settings.scenario.aperture, centre_lat_deg=settings.scaling.centre_lat_deg)
    scenario = replace(settings.scenario, beams=7, users=None, aperture=aperture, pattern=Pattern())
    try:
        return [
            ChannelSampler(replace(scenario, beams=beams))
            for beams in sorted(settings.scaling.beams)
        ]
    except InputError as error:
        raise InputError(f"setting scaling: {error}") from None


def resized(link: Link, shape: tuple[int, int], size: int) -> Link:
    """The link of `shape`, beams and users, for `size` beams with a user in each.

    A user keeps its budget, and a feed's limit keeps its ratio to an equal share of the budget.
    A list of limits or margins is repeated, or cut, to the size.
    """

    def fitted(values: float | tuple[float, ...], factor: float) -> float | tuple[float, ...]:
        if isinstance(values, tuple):
            return tuple(factor * value for value in islice(cycle(values), size))
        return factor * values

    (beams, users), limits_w = shape, link.max_feed_power_w
    return replace(
        link,
        max_power_w=link.max_power_w * (size / users),
        max_feed_power_w=None if limits_w is None else fitted(limits_w, beams / users),
        margin_db=fitted(link.margin_db, 1.0),
    )


def _measure(workspace: Workspace, problem: Problem) -> Table:
    settings, (_, beams, users) = workspace.settings, problem.channels.shape
    precoder = problem.link.precoder
    case = first_cases(workspace).get(precoder)
    fits = case is not None and workspace.shape[1:] == (beams, users)
    case_free = case_free_methods(workspace)
    methods = load_methods(workspace, every_method(workspace) if fits else case_free, case)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConditionsWarning)  # `outside_training` says so.
        rows = measure_size(problem, methods, settings.solver, settings.timing.calls)
    about = {"precoder": precoder, "beams": beams, "demand_mbps": settings.scaling.demand_mbps}
    return [about | row | {"outside_training": int(row["method"] not in case_free)} for row in rows]
