"""Flexibility: what can the equipment that the grid has do, and what is that worth?"""

import streamlit as st

from pages.components.flexibility.form import edit_resources
from pages.components.flexibility.value import show_value
from pages.components.shell.page import open_page
from pages.components.widgets.year_choice import choose_year

session = open_page()
with st.container(horizontal=True, vertical_alignment="center", gap="large"):
    st.title("Flexibility", width="content")
    choose_year(session, "flexibility")
with st.expander("Resources and limits"):
    edit_resources(session)
show_value(session)
