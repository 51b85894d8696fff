"""Users' text, made safe for the places where Streamlit reads Markdown."""

import re

# No more is escaped than Markdown could act on, since a widget's label is read aloud with its backslashes.
_PUNCTUATION = re.compile(r"[!#$&*+:<=>@\[\\\]^_`{|}~]|(?<![^\W_])-|(?<=\d)[.)](?!\S)")
# Streamlit makes emoji, arrows and links of these even when they are escaped; an unseen word joiner splits them.
_SHORTCUT_START = re.compile(r":(?=[\w/+-]+:|//)|(?<!\S)[-<>~](?=[->=])|www(?=\.)|@(?=\w+\.)")


def plain(text: object) -> str:
    """The text as Markdown that shows it letter for letter."""
    split = _SHORTCUT_START.sub("\\g<0>\u2060", str(text))
    return _PUNCTUATION.sub(r"\\\g<0>", split).replace("\n", "  \n")
