import pytest

from beamshare.studies.paper.recommendation import recommend
from tests.evaluation.samples import made_up, measured

SLOW_OPTIMAL = measured(95.0, 4400.0, call_us=1000.0)


def curve(**satisfied):
    about = {"precoder": "rzf", "demand_mbps": 800}
    return [about | {"method": name} | measured(share, 4400.0) for name, share in satisfied.items()]


def size(beams, **methods):
    about = {"precoder": "zf", "beams": beams, "outside_training": 0}
    return [about | {"method": name} | row for name, row in methods.items()]


def verdict(results, method):
    return next(item for item in recommend(results).verdicts if item.method == method)


@pytest.mark.parametrize(
    ("greedy", "expected"),
    [
        (measured(94.8, 4390.0, call_us=400.0), "greedy"),
        (measured(94.8, 4390.0, call_us=700.0), "optimal"),
        (measured(94.0, 4600.0, call_us=400.0), "optimal"),
        (measured(95.0, 4300.0, call_us=400.0), "optimal"),
        (measured(95.0, 4400.0, call_us=400.0, broken=1), "optimal"),
    ],
    ids=["as good and faster", "barely faster", "fewer users", "less rate", "breaks a promise"],
)
def test_the_best_gives_way_only_to_an_equal_that_is_clearly_faster(greedy, expected):
    assert recommend(made_up(greedy=greedy, optimal=SLOW_OPTIMAL)).method == expected


def test_a_few_microseconds_a_call_are_not_worth_any_quality():
    assert recommend(made_up(greedy=measured(94.8, 4390.0, call_us=5.0))).method == "optimal"


def test_a_method_that_falls_behind_at_a_higher_demand_is_not_chosen():
    greedy = measured(95.0, 4400.0, call_us=400.0)
    close, behind = ({"curves": curve(optimal=85.0, greedy=share)} for share in (84.8, 80.0))
    assert recommend(made_up(greedy=greedy, optimal=SLOW_OPTIMAL, tables=close)).method == "greedy"
    assert (
        recommend(made_up(greedy=greedy, optimal=SLOW_OPTIMAL, tables=behind)).method == "optimal"
    )


def test_a_method_that_was_not_tried_at_every_demand_is_not_chosen():
    tables = {"curves": curve(optimal=85.0)}
    results = made_up(
        optimal=SLOW_OPTIMAL, mlp_guarded=measured(95.0, 4400.0, call_us=5.0), tables=tables
    )
    assert recommend(results).method == "optimal"


def test_a_network_does_not_earn_its_place_when_the_control_matches_it():
    results = made_up(
        mlp_guarded=measured(95.0, 4200.0, call_us=40.0),
        equal_guarded=measured(95.0, 4242.0, call_us=10.0),
    )
    found = verdict(results, "mlp_guarded")
    assert not found.earns_place
    assert found.reason.startswith("Equal + guard is at least as good")
    assert (
        "+0.00 points of satisfaction and −0.99 % of sum rate against Equal + guard" in found.reason
    )


def test_a_network_earns_its_place_by_speed_unless_it_breaks_a_promise():
    fast = made_up(graph=measured(95.0, 4399.0, batch_us=1.0))
    assert verdict(fast, "graph").earns_place
    assert "For a batch it is 5.0× as fast as Optimal" in verdict(fast, "graph").reason
    assert any("For batches, Graph network" in reason for reason in recommend(fast).reasons)
    broken = verdict(made_up(graph=measured(95.0, 4399.0, batch_us=1.0, broken=3)), "graph")
    assert not broken.earns_place
    assert "an admitted user's demand: 3" in broken.reason


def test_a_users_network_is_judged_as_a_network_and_can_be_chosen():
    own = {"own_models": ["wide"]}
    assert not verdict(made_up(setup=own, wide=measured()), "wide").earns_place
    best = made_up(setup=own, wide=measured(97.0), mlp=measured(96.0))
    assert recommend(best).method == "wide"
    assert verdict(best, "mlp").reason.startswith("No solver is as good")


def test_the_largest_lead_and_the_cost_in_fairness_are_stated():
    optimal, tables = (
        measured(95.0) | {"jain": 0.75},
        {"curves": curve(optimal=85.0, jointopt=58.0)},
    )
    reasons = " ".join(recommend(made_up(optimal=optimal, tables=tables)).reasons)
    assert "RZF at 800 Mbps, where it satisfies 85.0 % of users against 58.0 %" in reasons
    assert "Jain's index is 0.75 against 1.00" in reasons


def test_each_size_gets_its_own_choice():
    scaling = size(7, optimal=measured(), graph=measured(call_us=90.0))
    scaling += size(61, optimal=measured(call_us=9000.0), graph=measured(call_us=900.0))
    results = made_up(tables={"scaling": scaling})
    reasons = " ".join(recommend(results).reasons)
    assert "Optimal at 7 beams" in reasons
    assert "Graph network at 61 beams" in reasons
    assert "At 61 beams, though" in verdict(results, "graph").reason
