import sys

import pytest
from streamlit.testing.v1 import AppTest

from opf_core.service.workspace import Workspace
from pages.components.shell.session import Session


class Form:
    """A part of a page on a workspace of its own, without a browser."""

    def __init__(self, script, folder):
        self.workspace, self.app = Workspace(folder), AppTest.from_function(script, default_timeout=60)
        self.app.session_state["session.open"] = Session(self.workspace)

    def enter(self, label, value):
        """The first plan after this entry in the first field of that label."""
        fields = (*self.app.text_input, *self.app.selectbox)
        next(field for field in fields if field.label.startswith(label)).set_value(value).run()
        assert not self.app.exception
        return self.workspace.study.plan[0]


@pytest.fixture
def form_of(tmp_path, monkeypatch):
    # Streamlit leaves its script as the main module, and workers that later tests spawn would run it.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    return lambda script: Form(script, tmp_path)
