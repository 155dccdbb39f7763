"""The conditions of an evaluation: its system, its data, and how they differ from the paper's."""

from dataclasses import asdict, replace

import numpy as np

from beamshare.channel.scenario import Scenario
from beamshare.evaluation.tables import Row
from beamshare.evaluation.timing import describe_machine
from beamshare.files.datasets import channel_origin, file_hash
from beamshare.link.budget import Link
from beamshare.link.diagnosis import blocked_users
from beamshare.studies.paper.results import Setup, case_facts
from beamshare.studies.paper.scoring.held_out import HeldOutSet
from beamshare.studies.paper.scoring.methods import every_method, model_file, own_graphs
from beamshare.workspace.mismatch import channel_warnings


def describe(test: HeldOutSet) -> Setup:
    """The conditions of the evaluation."""
    settings, (samples, beams, users) = test.workspace.settings, test.shape
    link, path = test.link("rzf"), test.workspace.channels("test")
    origin = channel_origin(path)
    warnings = [*(origin.warnings if origin else ()), *channel_warnings(settings)]
    for case in settings.cases:
        if demands := test.workspace.demand_file(case, users):
            warnings += demands.warnings
    return Setup(
        samples=samples,
        detail_samples=min(samples, settings.study.detail_samples),
        beams=beams,
        users=users,
        max_power_w=link.max_power_w,
        bandwidth_mhz=link.bandwidth_mhz,
        cases={
            name: case_facts(case.precoder, test.demand_mbps(name))
            for name, case in settings.cases.items()
        },
        differences=_differences_from_paper(test),
        clear_sky=not (settings.scenario.weather.rain or settings.scenario.weather.cloud),
        label_method=settings.label.method,
        machine=describe_machine(),
        data_hash=file_hash(path),
        own_models=list(settings.own_models),
        own_graphs=own_graphs(test.workspace),
        max_feed_power_w=link.max_feed_power_w,
        modcods=settings.link.modcods,
        margin_db=link.margin_db,
        channel_file=origin.source if origin else None,
        pattern=None if origin else settings.scenario.pattern.path,
        warnings=list(dict.fromkeys(warnings)),
        repeated_share=origin.repeated_share if origin else None,
        drops=None if test.drops is None else len(np.unique(test.drops)),
        blocked_users=sum(int(blocked_users(block).sum()) for _, block in test.blocks()),
        parameters={case: _parameters(test, case) for case in settings.cases},
    )


def _parameters(test: HeldOutSet, case: str) -> Row:
    workspace, (samples, beams, users) = test.workspace, test.shape
    wanted = workspace.case(case)
    files = {name: model_file(workspace, name, case) for name in every_method(workspace)}
    return {
        "demand_mbps": wanted.demand_mbps,
        **asdict(test.link(wanted.precoder)),
        "modcods": workspace.settings.link.modcods,
        "beams": beams,
        "users": users,
        "test_samples": samples,
        "solver": asdict(workspace.settings.solver),
        "model_hashes": {name: file_hash(file) for name, file in files.items() if file},
    }


def _differences_from_paper(test: HeldOutSet) -> list[str]:
    """The defaults of Scenario and Link are the paper's system."""
    settings, link, paper = test.workspace.settings, test.link("rzf"), Scenario()
    if settings.channel_file.path is not None:
        return ["the channels come from a file"]
    scenario = settings.scenario
    if scenario.users == scenario.beams:
        scenario = replace(scenario, users=None)
    if not (scenario.weather.rain or scenario.weather.cloud):
        scenario = replace(scenario, weather=paper.weather)
    if scenario.pattern.path is None:
        scenario = replace(scenario, pattern=paper.pattern)
    if link.modcods is None:
        link = replace(link, roll_off=None)
    if not np.any(link.margin_db):
        link = replace(link, margin_db=0.0)
    ours, theirs = asdict(scenario), asdict(paper)
    changed = [f"scenario.{name}" for name in ours if ours[name] != theirs[name]]
    changed += [
        f"link.{name}"
        for name, value in settings.link
        if value is not None and getattr(link, name) != getattr(Link(), name)
    ]
    return [f"{name} differs" for name in changed]
