"""A list of like things in a form, each in a box with a button that removes it."""

import secrets
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from pages.components.shell.text import plain
from pages.components.widgets.actions import action

Item = TypeVar("Item")


def edit_items(
    items: Sequence[Item], edit: Callable[[Item, str], Item], *, key: str, owner: object = None
) -> list[Item]:
    """The items as edited, without a removed one. `edit` draws one item's fields under the key that it is given."""
    kept = []
    for item, identity in zip(items, _identities(items, key, owner), strict=True):
        name = getattr(item, "name", "")
        with st.container(border=True, key=f"{key}.{identity}.box"):
            edited = edit(item, f"{key}.{identity}")
            looks = {"icon": ":material/delete:", "type": "tertiary"}
            if not action(plain(f"Remove {name}"), key=f"{key}.remove", about=item, owner=identity, **looks):
                kept.append(edited)
    return kept


def _identities(items: Sequence[Any], key: str, owner: object) -> list[str]:
    """A key for each item that outlasts its new name and the coming and going of others, so that entries find it."""
    owner_before, before = st.session_state.get(f"{key}.identities", (owner, {}))
    known: dict[str, str] = before if owner_before == owner else {}
    names = [item.name for item in items]
    if len(names) == len(known):
        known = {
            new if old not in names and new not in known else old: known[old]
            for old, new in zip(known, names, strict=True)
        }
    identities = {name: known.get(name) or secrets.token_hex(4) for name in names}
    st.session_state[f"{key}.identities"] = (owner, identities)
    return list(identities.values())
