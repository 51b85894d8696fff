"""Brings a file of an older pandapower up to the installed one's columns and units."""

import re
import warnings
from typing import TYPE_CHECKING, Any

from opf_core.errors import InputError
from opf_core.network.formats.pandapower_json import SAVE_ADVICE, body_of, scalar_of, scalars_of
from opf_core.network.model import Finding, numbers_in

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_FIRST_IN_MW = (2, 0, 0)
_FIRST_WITH_MAG0_IN_PERCENT = (3, 4, 0)  # the format's version did not change with it
_LAST_IN_KW = (1, 6, 1)


def with_parameters_unpacked(entries: dict[str, Any]) -> dict[str, Any]:
    """The JSON of pandapower 1.4 and 1.5 has the version, the frequency and the standard types in tables."""
    parameters = body_of(entries.get("parameters"))
    if not isinstance(parameters, dict) or "parameter" not in parameters:
        return entries
    unpacked = scalars_of(parameters["parameter"])
    for name, entry in entries.items():
        if name.endswith("_std_types") and isinstance(entry, dict):
            types = unpacked.setdefault("std_types", {}).setdefault(name.removesuffix("_std_types"), {})
            for column, cells in entry.items():
                for label, value in scalars_of(cells).items():
                    types.setdefault(label, {})[column] = value
        elif name not in ("parameters", "dtypes"):
            unpacked[name] = entry
    return unpacked


def update_format(entries: dict[str, Any], net: "pandapowerNet") -> list[Finding]:
    """Lets pandapower rename and rescale the columns of an older file, which by now is plain data."""
    written_by, layout = (_version(entries.get(name)) for name in ("version", "format_version"))
    current, findings = _version(net.format_version), []
    if not (written_by or layout) and any("p_kw" in net[table] for table in ("load", "sgen", "gen")):
        written_by = _LAST_IN_KW
        message = "The file has no version and is in kW, so it is read as pandapower 1, with generation negative."
        findings.append(Finding("version-assumed", "warning", message))
    saved = min(filter(None, (written_by, layout)), default=current)
    if saved > current:
        text = _text(saved)
        message = f"The file's format ({text}) is newer than the installed pandapower's. What is new in it is ignored."
        return [Finding("newer-format", "warning", message)]
    if saved < current:
        _convert(net, saved)
    if written_by and written_by < _FIRST_WITH_MAG0_IN_PERCENT and numbers_in(net.trafo, "mag0_percent").any():
        net.trafo["mag0_percent"] = 100 * numbers_in(net.trafo, "mag0_percent")
        message = (
            f"The file is from pandapower {_text(written_by)}, which took mag0_percent as a ratio and not in percent. "
            "It is multiplied by 100, which bears on three phases only."
        )
        findings.append(Finding("mag0-converted", "note", message))
    return findings


def _convert(net: "pandapowerNet", saved: tuple[int, ...]) -> None:
    from pandapower.convert_format import convert_format

    net["version"] = net["format_version"] = _text(saved)
    if saved < _FIRST_IN_MW:
        _in_the_layout_of_version_1(net)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            convert_format(net, drop_invalid_geodata=True)
    except Exception as error:  # pandapower raises whatever an incomplete table happens to cause
        message = f"its format, of pandapower {_text(saved)}, cannot be updated ({error}). {SAVE_ADVICE}"
        raise InputError(message) from error


def _in_the_layout_of_version_1(net: "pandapowerNet") -> None:
    """The conversion expects columns that a file without generators does not have."""
    for table in ("sgen", "gen"):
        if net[table].empty:
            net[table] = net[table].iloc[:, :0].assign(p_kw=0.0, q_kvar=0.0, bus=0, in_service=True)
        net[table] = net[table].assign(type=net[table].get("type"), q_kvar=net[table].get("q_kvar", 0.0))
    net["gen"] = net.gen.drop(columns="q_kvar")


def _version(value: Any) -> tuple[int, ...]:
    numbers = [int(number) for number in re.findall(r"\d{1,6}", str(scalar_of(value)))]
    return (*numbers, 0, 0)[:3] if numbers else ()


def _text(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
