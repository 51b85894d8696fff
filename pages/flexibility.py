"""Flexibility: what can the equipment that the grid has do, and what is that worth?"""

import streamlit as st

from pages.components.flexibility.corrective_action import show_corrective_action
from pages.components.flexibility.form import edit_resources
from pages.components.flexibility.n_minus_1 import show_n_minus_1
from pages.components.flexibility.value import show_value
from pages.components.shell.page import open_page
from pages.components.widgets.result_parts import choose_view

_VIEWS = {"Value": show_value, "Corrective action": show_corrective_action, "N-1": show_n_minus_1}

session = open_page()
view = choose_view(
    "Flexibility", list(_VIEWS), {"Value": "flexibility", "Corrective action": "emergency", "N-1": "outages"}
)
with st.expander("Resources and limits"):
    edit_resources(session)
_VIEWS[view](session)
