"""The rule set by which requests are judged, and the terms that may be offered."""

import streamlit as st

from opf_core.report.connections.tables import rules_table
from opf_core.report.numbers import count
from opf_core.study import LIMIT_KEYS, RULE_SETS, Rules
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.charts import show_table
from pages.components.widgets.forms import choice, settings_form
from pages.components.widgets.result_parts import show_answer


def show_rules(session: Session) -> None:
    settings = session.study.connections
    rules, table = settings.rules, rules_table(settings.rules)
    beside = f" and {count(len(table), 'rule')}: {rules.title}" if len(table) else " alone"
    outages = "also after any single outage" if settings.n_minus_1 else "in the intact network"
    show_answer(f"Requests are judged {outages}, by the study's limits{beside}.")
    left, right = st.columns([5, 2], gap="medium")
    with left:
        edited = _edited(rules)
        if len(table):
            show_table(table)
        st.caption(plain(f"{rules.caveat} The limits of voltage and loading are set on the Network page."))
    with right, st.container(border=True):
        settings = settings_form(settings, key="connections.settings")
    session.edit(connections=settings.replace(rules=edited))


def _edited(rules: Rules) -> Rules:
    titles = {name: each.title for name, each in RULE_SETS.items()}
    rule_set = choice("Rule set", rules.rule_set, titles, key="rules.set")
    named = Rules(rule_set=rules.rule_set)
    placeholders = {str(key): "None" if (limit := named.limit(key)) is None else f"{limit:g}" for key in LIMIT_KEYS}
    edited = settings_form(rules, LIMIT_KEYS, key="rules", columns=3, placeholders=placeholders)
    labels = {key: Rules.model_fields[key].title for key in LIMIT_KEYS}
    looks = {"options": list(labels), "format_func": labels.get, "placeholder": "None"}
    left_out = bound(st.multiselect, "Limits left out", list(rules.leave_out), key="rules.leave_out", **looks)
    return edited.replace(rule_set=rule_set, leave_out=tuple(left_out))
