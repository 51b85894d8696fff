"""Flexibility: what can the equipment that the grid has do, and what is that worth?"""

import streamlit as st

from pages.components.emergency_outages import show_outages
from pages.components.emergency_view import show_emergency
from pages.components.flexibility_form import edit_resources
from pages.components.flexibility_worth import show_worth
from pages.components.result_parts import choose_view
from pages.components.session import open_page

_VIEWS = {"Worth": show_worth, "Emergency": show_emergency, "Outages": show_outages}

session = open_page()
view = choose_view("Flexibility", list(_VIEWS))
with st.expander("Resources and limits"):
    edit_resources(session)
_VIEWS[view](session)
