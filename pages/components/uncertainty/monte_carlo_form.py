"""What varies between the Monte Carlo years."""

import streamlit as st

from opf_core.entry.inputs import Days, probabilities_of
from opf_core.errors import InputError
from opf_core.study import SPREADS, WEATHERS, SeasonWeather
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import settings_form


def edit_ranges(session: Session) -> None:
    st.caption("Each figure is drawn evenly from this far below to this far above the study's own.")
    settings = settings_form(session.study.other_years, SPREADS, key="other_years", columns=4)
    settings = settings_form(settings, ["count", "seed", "days"], key="other_years", columns=4)
    is_counted, label = session.study.counts_reinforcement_in_regret, "Count reinforcement in the regret"
    hint = "What each plan, and the baseline, must still spend on cables and transformers to hold the limits."
    if bound(st.toggle, label, is_counted, key="other_years.count_reinforcement", help=hint) != is_counted:
        settings = settings.replace(count_reinforcement=not is_counted)
    session.edit(other_years=settings)


def edit_weather(session: Session, days: Days) -> None:
    settings, fitted = session.study.other_years, probabilities_of(days).round(3)
    given = {each.season: each for each in settings.weather}
    st.caption("Fitted from the study's PV series. A change takes effect once its season sums to 100 % again.")
    for season, shares in fitted.iterrows():
        label, fields = st.columns([1, 5], vertical_alignment="center")
        source = "Set by you" if season in given else f"Fitted from {days.counts.loc[season].sum():,} days"
        label.markdown(f"**{season.capitalize()}**  \n:gray[{source}]")
        shown = given.get(season) or SeasonWeather(season=season, **shares.to_dict())
        with fields:
            entered = settings_form(shown, WEATHERS, key=f"other_years.{season}", columns=len(WEATHERS), together=True)
            if entered != shown and _can_be_drawn(days, entered):
                session.edit(other_years=settings.replace(weather=tuple((given | {season: entered}).values())))
    if st.button("Use the fitted probabilities", disabled=not given, icon=":material/restart_alt:"):
        session.edit(other_years=settings.replace(weather=()))
    session.edit(other_years=settings_form(settings, ["clear_share"], key="other_years", columns=4))


def _can_be_drawn(days: Days, weather: SeasonWeather) -> bool:
    try:
        probabilities_of(days, (weather,))
    except InputError as error:
        st.warning(f"Not saved yet. {plain(error)}")
        return False
    return True
