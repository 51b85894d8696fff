"""The row under the canvas that holds the settings of the selected site or works."""

from typing import Any, NamedTuple

import streamlit as st
from pydantic import ValidationError

from opf_core.entry.edits import site_named, with_site, without_site
from opf_core.errors import InputError
from opf_core.report.numbers import KILO
from opf_core.study import Equipment, Plan, Works, free_name
from pages.components.canvas.editor import current_desk
from pages.components.canvas.scene import price_in_words, units_at
from pages.components.plan.measure import selected_branch, show_branch_choice, show_measure_row
from pages.components.plan.row import LEFT_EMPTY, choose_build_year, save_plan, show_cost
from pages.components.plan.works import WorksForm, split_fields
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.widgets.actions import action
from pages.components.widgets.binding import bound, refused_fields
from pages.components.widgets.forms import settings_form
from pages.components.widgets.typed_fields import FormField

_PHASES = {"abc": "All three phases", "a": "Phase a only", "b": "Phase b only", "c": "Phase c only"}
_IN_THEIR_OWN_PLACE = ("name", "bus", "build_year", "phase")
_MOST_SIZES = 3
_WHAT_IT_IS = ("profile", "use", "charging", "direction")  # these stand beside the size


class _Slots(NamedTuple):
    """Where the fields of the selected thing go, and what binds them to it."""

    common: Any
    rare: Any  # under Settings
    rare_key: str
    owner: object
    errors: Any


def show_site_row(session: Session) -> None:
    plan = session.plan
    site = site_named(plan, current_desk().selected)
    if plan is None or site is None:
        _show_without_site(session)
        return
    row = st.container()
    name_column, size_column, year_column, button_column = row.columns([4, 12, 3, 8], vertical_alignment="bottom")
    owner = (plan.name, site.kind, getattr(plan, site.kind).index(site))  # the same site after a new name or size
    with name_column:
        label = "Site" if isinstance(site, Equipment) else "Option"
        name = bound(st.text_input, label, site.name, key="site.name", owner=owner, errors=row).strip() or site.name
    with year_column:
        build_year = choose_build_year(session, site, key="site", owner=owner, errors=row)
    with button_column, st.container(gap=None):
        price = price_in_words(site, plan, session.feeder.network, session.study.economics)
        show_cost(price and f"Cost: {price}")
        with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
            rare = st.popover("Settings", icon=":material/tune:").container(width=520)
            about: dict[str, Any] = {"about": site, "owner": (session.plan_id, site.name)}
            copy = isinstance(site, Equipment) and action(
                "Copy", key="site.copy", icon=":material/content_copy:", **about
            )
            delete = action("Delete", key="site.delete", icon=":material/delete:", **about)
    slots = _Slots(size_column, rare, f"site.{site.kind}", owner, row)
    entries = _edit_works(session, plan, site, slots) if isinstance(site, Works) else _edit_site(session, site, slots)

    if refused_fields(slots.rare_key):  # the click that ends an entry may also close the popover
        row.warning("An entry under Settings was not taken. The reason stands there.")
    entries |= {"name": name, "build_year": build_year}
    try:
        edited = site.replace(**{key: value for key, value in entries.items() if value != getattr(site, key)})
        changed = with_site(plan, edited, instead_of=site.name)
    except (InputError, ValidationError) as error:
        refuse(error)
        return
    if copy:
        twin = edited.replace(name=free_name(name, changed.named_items))
        save_plan(session, with_site(changed, twin), twin.name)
    elif delete:
        save_plan(session, without_site(plan, site), None)
    elif changed != plan:
        save_plan(session, changed, name)


def _edit_site(session: Session, site: Equipment, slots: _Slots) -> dict[str, Any]:
    """The entries by field. What a kind must be given is its size, and stands in the row."""
    fields = type(site).model_fields
    simple = [name for name, info in fields.items() if name not in _IN_THEIR_OWN_PLACE and FormField(info).is_simple]
    sizes = ([name for name in simple if fields[name].is_required() or name in _WHAT_IT_IS] or simple)[:_MOST_SIZES]
    rest = [name for name in simple if name not in sizes]
    kilo, currency = units_at(session.feeder.network, site.bus) is KILO, session.study.economics.currency
    form: dict[str, Any] = {"owner": slots.owner, "kilo": kilo, "currency": currency, "placeholders": LEFT_EMPTY}
    with slots.common:
        common = ["bus", *sizes]
        sized = settings_form(site, common, key="site", columns=max(len(common), 3), errors=slots.errors, **form)
    with slots.rare:
        connection = _choose_phase(site, slots.owner)
        tuned = settings_form(site, rest, key=slots.rare_key, columns=2, **form)
    return {name: getattr(sized, name) for name in common} | {name: getattr(tuned, name) for name in rest} | connection


def _edit_works(session: Session, plan: Plan, works: Works, slots: _Slots) -> dict[str, Any]:
    form, (common, rest) = WorksForm(session, plan, works, slots.owner), split_fields(works)
    with slots.common:
        entries = form.entries(common, columns=max(len(common), 2), key="site", errors=slots.errors)
    with slots.rare:
        return entries | form.entries(rest, columns=2, key=slots.rare_key)


def _show_without_site(session: Session) -> None:
    if branch := selected_branch(session):
        show_measure_row(session, branch)
        return
    further = " Click a site to size it, or drag it to another bus." if session.plan and session.plan.sites else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"Drag a battery or another site from the top left onto a bus.{further} "
            "Click a bus, line or transformer for what else can be done there."
        )
        show_branch_choice(session, is_labelled=False)


def _choose_phase(site: Equipment, owner: object) -> dict[str, str]:
    """The site's `phase` as chosen; nothing for a kind that has none."""
    if (phase := getattr(site, "phase", None)) is None:
        return {}
    hint = "Plans are solved with balanced phases. The view Three phases on Results shows what a single phase does."
    options: dict[str, Any] = {"options": list(_PHASES), "format_func": _PHASES.__getitem__, "help": hint}
    return {"phase": bound(st.selectbox, "Connected to", phase, key="site.phase", owner=owner, **options)}
