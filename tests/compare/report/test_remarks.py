from cases import load_case
from compare.report.overviews import remarks
from compare.report.results import CaseResults, Run
from solvers.placement import Placement


def causes_shown(causes_by_angle):
    runs = [
        Run(0, "comparison", "godunov", {}, 1, Placement(angle), True, status, cause)
        for angle, cause in causes_by_angle.items()
        for status in ["failed" if cause else "ok"]
    ]
    results = CaseResults("cone", "cone", load_case("cone"), [], [], [], runs)
    return [row[-1] for row in remarks(results).rows]


def test_what_every_placement_says_is_said_once():
    assert causes_shown({0: "no room", 18: "no room"}) == ["no room"]


def test_what_only_some_say_names_their_angles():
    shown = causes_shown({0: "", 36: "no room", 18: "no room", 54: "no way"})
    assert shown == ["at 18°, 36°: no room", "at 54°: no way"]
