def page_that_redraws_itself():
    import streamlit as st

    from pages.components.shell.frame import announce, end_page
    from pages.components.shell.session import current_session

    announce(current_session().workspace.notices)
    if "redrawn" not in st.session_state:
        st.session_state["redrawn"] = True
        st.rerun()
    end_page()


def test_a_notice_waits_for_a_page_that_is_drawn_to_its_end_and_shows_once(form_of):
    form = form_of(page_that_redraws_itself)
    form.workspace.notices.append("Left out")
    assert [toast.value for toast in form.app.run().toast] == ["Left out"]
    assert not form.app.run().toast
