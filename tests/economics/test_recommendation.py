from opf_core.economics.recommendation import Alternative, recommend


def plan(name, npv, hours=0.0, **flags):
    return Alternative(name, npv, holds_limits=not hours, hours_outside_limits=hours, **flags)


def test_limits_come_before_money():
    plans = [plan("rich", 9, hours=1), plan("later", 5, has_unpriced_later_violation=True), plan("sound", -1)]
    decision = recommend(plans, baseline_holds_limits=False)
    assert (decision.ranked, decision.recommended) == (["sound", "later", "rich"], "sound")


def test_a_healthy_network_builds_only_what_pays():
    decision = recommend([plan("loss", -1), plan("empty", 0, changes_anything=False)], baseline_holds_limits=True)
    assert (decision.recommended, decision.leading) == (None, "loss")


def test_where_none_holds_the_nearest_miss_leads():
    decision = recommend([plan("far", 9, hours=8), plan("near", 1, hours=2)], baseline_holds_limits=False)
    assert (decision.recommended, decision.leading) == (None, "near")


def test_siting_for_another_objective_is_not_overruled_by_npv():
    plans = [plan("own", 9), plan("found", -4, is_found_by_siting=True), plan("beaten", 20, is_superseded=True)]
    assert recommend(plans, baseline_holds_limits=True, by_npv=False).recommended == "found"
    assert recommend(plans, baseline_holds_limits=True).recommended == "own"
