"""Tells a network file's format by its content, and says how to convert those that are not read."""

import io
import re
import zipfile
from pathlib import Path

from opf_core.errors import InputError
from opf_core.sizes import read_limited

_HEAD_BYTES = 200_000
_TO_JSON = 'import pandapower as pp; {}pp.to_json({}, "network.json")'
_PICKLE = re.compile(rb"\x80[\x02-\x05]|\(dp\d+\n|ccopy_reg\n")
# For each format that pandapower converts: the module, and the call that gives the network.
_CONVERTED = {
    "a pickle": ("", "pp.from_pickle({})"),
    "an SQLite database": ("", "pp.from_sqlite({})"),
    "a CIM (CGMES) model": ("cim.cim2pp.from_cim import from_cim", "from_cim(file_list=[{}])"),
    "a UCTE file": ("ucte.from_ucte import from_ucte", "from_ucte({})"),
    "an OpenDSS script": ("opendss import from_opendss", "from_opendss({})"),
}
_TEXT_MARKS = {
    "json": r"\A\s*\{(?s:.*?)(pandapower|\"bus\")",
    "m": r"(?m)^\s*(function\s+\w+\s*=|\w+\.(baseMVA|bus)\s*=)",
    "a CIM (CGMES) model": r"iec\.ch/TC57/[^\"]*CIM",
    "a UCTE file": r"(?m)^##N\s*$",
    "an OpenDSS script": r"(?im)^\s*new\s+(object=)?\"?(circuit|line|load)\.",
}
_SUFFIXES = {".m": "m", ".mat": "mat", ".json": "json"} | dict.fromkeys((".p", ".pkl", ".pickle"), "a pickle")
_EXPORTED = {".pfd": "PowerFactory", ".dgs": "PowerFactory", ".raw": "PSS/E", ".xiidm": "PowSyBl"}


def is_network_file(path: Path) -> bool:
    """Also true for network formats that are refused."""
    return _format_of(read_limited(path), path) is not None


def readable_format(content: bytes, path: Path) -> str:
    """One of json, excel, m and mat. What is not recognised is left to the JSON reader to explain."""
    if (found := _format_of(content, path)) is None and (elsewhere := _belongs_elsewhere(content, path)):
        raise InputError(elsewhere)
    kind = found or ("excel" if content.startswith((b"PK", b"\xd0\xcf")) else "json")
    if kind in _CONVERTED:
        module, call = _CONVERTED[kind]
        line = _TO_JSON.format(module and f"from pandapower.converter.{module}; ", call.format(repr(path.name)))
        why = (
            "can run code when it is opened. If you trust it, convert" if kind == "a pickle" else "is not read. Convert"
        )
        raise InputError(f"it is {kind}, which {why} it for pandapower.to_json with this line of Python:\n{line}")
    if kind in _EXPORTED.values():
        raise InputError(
            f"files of {kind} are not read. Convert it with pandapower.converter, and save the result with "
            'pandapower.to_json(net, "network.json").'
        )
    return kind


def text_of(content: bytes) -> str:
    """For formats whose keywords and numbers are ASCII, so that a wrong guess can only garble a comment."""
    return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")


def _belongs_elsewhere(content: bytes, path: Path) -> str:
    """Recognises the other files that a planner may upload as a network by mistake."""
    if path.suffix.lower() == ".toml" or (content.startswith(b"PK") and b"study.toml" in content):
        return "it is a study, not a network. In the dashboard, choose Open on the Overview page."
    if path.suffix.lower() in (".csv", ".tsv"):
        return "it is a table, not a network. In the dashboard, series go on the Profiles page."
    return ""


def _format_of(content: bytes, path: Path) -> str | None:
    if _PICKLE.match(content):
        return "a pickle"
    if content.startswith(b"MATLAB "):
        return "mat"
    if content.startswith(b"SQLite format"):
        return "an SQLite database"
    if content.startswith(b"PK"):
        return _archive_format(content)
    if content.startswith(b"\xd0\xcf"):
        return "excel" if b"length_km" in content and b"vn_kv" in content else None
    head, suffix = text_of(content[:_HEAD_BYTES]), path.suffix.lower()
    head = "\n".join(filter(None, map(str.strip, head.splitlines())))
    marked = (kind for kind, mark in _TEXT_MARKS.items() if re.search(mark, head))
    return next(marked, _SUFFIXES.get(suffix) or _EXPORTED.get(suffix))


def _archive_format(content: bytes) -> str | None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
            if "xl/workbook.xml" not in names:
                return "a CIM (CGMES) model" if any(re.search(r"_EQ.*\.xml$", name) for name in names) else None
            with archive.open("xl/workbook.xml") as workbook:
                return "excel" if b'name="bus"' in workbook.read(_HEAD_BYTES) else None
    except Exception:  # each kind of damage and of compression has its own error
        return None
