"""Users' text, made safe for the places where Streamlit reads Markdown."""

import re

from pages.components.shell.page_words import in_page_words

# No more is escaped than Markdown could act on, since a widget's label is read aloud with its backslashes.
_PUNCTUATION = re.compile(r"[!#$&*+:<=>@\[\\\]^_`{|}~]|(?<![^\W_])-|(?<=\d)[.)](?!\S)")
# Streamlit makes emoji, arrows and links of these even when they are escaped; an unseen word joiner splits them.
_SHORTCUT_START = re.compile(r":(?=[\w/+-]+:|//)|(?<!\S)[-<>~](?=[->=])|www(?=\.)|@(?=\w+\.)")


def plain(text: object) -> str:
    """The text as Markdown that shows it letter for letter. An error is first put into the pages' words."""
    words = in_page_words(text) if isinstance(text, Exception) else str(text)
    split = _SHORTCUT_START.sub("\\g<0>\u2060", words)
    return _PUNCTUATION.sub(r"\\\g<0>", split).replace("\n", "  \n")
