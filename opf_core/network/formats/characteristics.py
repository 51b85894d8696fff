"""pandapower 2 keeps impedances that depend on the tap position in objects. Here only their points are read."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator, interp1d

from opf_core.errors import InputError
from opf_core.network.formats.pandapower_json import body_of, decode_table


def at_saved_taps(name: str, table: pd.DataFrame, characteristics: Any) -> pd.DataFrame:
    """The transformers with the impedances that hold at their saved taps. They stay so where a study moves a tap."""
    if "tap_dependent_impedance" not in table:
        return table
    dependent = table.index[table.pop("tap_dependent_impedance").isin([True])]
    columns = [column for column in table if f"{column}_characteristic" in table] if len(dependent) else []
    for column in columns:
        table[column] = table[column].astype(object)
        for row, curve in table.loc[dependent, f"{column}_characteristic"].dropna().items():
            try:
                wrapped = body_of({"_object": decode_table("characteristic", characteristics).at[curve, "object"]})
                table.at[row, column] = _read_off(wrapped, float(table.at[row, "tap_pos"]))
            except (InputError, LookupError, TypeError, ValueError, AttributeError, NotImplementedError) as error:
                raise InputError(
                    f"{name} {row} takes its {column} from a characteristic that cannot be read. "
                    "Enter the value, and set its tap_dependent_impedance to False."
                ) from error
    return table


def _read_off(wrapped: dict[str, Any], tap: float) -> float:
    curve = body_of(wrapped)
    taps, values = (np.array([body_of(point) for point in body_of(curve[key])], float) for key in ("x_vals", "y_vals"))
    if wrapped["_class"] == "Characteristic":
        return float(np.interp(tap, taps, values))
    if wrapped["_class"] != "SplineCharacteristic":
        raise ValueError(wrapped["_class"])
    if curve.get("interpolator_kind") == "Pchip":
        return float(PchipInterpolator(taps, values)(tap))
    options = curve | curve.get("kwargs", {})
    fill = body_of(options.get("fill_value", "extrapolate"))
    fill = tuple(fill) if isinstance(fill, list) else fill
    return float(interp1d(taps, values, options.get("kind", "quadratic"), bounds_error=False, fill_value=fill)(tap))
