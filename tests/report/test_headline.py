from dataclasses import replace

from dvc.compare import metrics_table
from tabulate import tabulate

from beamshare.report.headline import headline_metrics
from tests.evaluation.samples import made_up, made_up_study, measured


def test_the_figures_are_means_over_the_cases_whatever_the_times():
    own = {"own_models": ["wide"]}
    one, other = (made_up(setup=own, wide=measured(share, call_us=share)) for share in (70.0, 91.0))
    results = replace(one, metrics={"a": one.metrics["zf_250"], "b": other.metrics["zf_250"]})
    values = headline_metrics(results, made_up_study())
    assert (values["own_pct"], values["optimal_mbps"], values["kept_pct"]) == (80.5, 4400, 86)
    assert headline_metrics(replace(results, timing={}), made_up_study()) == values


def test_dvc_prints_them_within_160_columns():
    large = measured(100.0, 123_456.789)
    results = made_up(optimal=large, mlp=large, tuned=large, graph=large)
    data = {"reports/headline.json": {"data": headline_metrics(results, made_up_study())}}
    table = metrics_table({"": {"data": data}})
    lines = tabulate(list(table), table.keys(), "plain", disable_numparse=True).splitlines()
    assert "123456.79" in lines[1]
    assert max(map(len, lines)) <= 160
