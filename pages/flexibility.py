"""Flexibility: what can the equipment that the grid has do, and what is that worth?"""

import streamlit as st

from pages.components.flexibility_form import edit_resources
from pages.components.flexibility_worth import show_worth
from pages.components.session import open_page

session = open_page()
st.title("Flexibility")
with st.expander("Resources and limits"):
    edit_resources(session)
show_worth(session)
