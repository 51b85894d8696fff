"""Sites on a horizon whose steps lie in several years: not built yet in some, and faded in others."""

from dataclasses import dataclass, field, fields, replace

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device
from opf_core.devices.battery import BatteryDevice
from opf_core.devices.model import DeviceModel
from opf_core.devices.pv import PvDevice


@dataclass(frozen=True, eq=False)
class AgedBattery(BatteryDevice):
    share_left: np.ndarray = field(kw_only=True)  # of its energy, at each step; zero before it is built

    @property
    def usable_share(self) -> np.ndarray:
        site = self.site
        reserved = (site.lowest_scheduled_soc - site.min_soc) / (site.max_soc - site.min_soc)
        return (reserved + (1 - reserved) * self.share_left) * (self.share_left > 0)

    def model(self) -> DeviceModel:
        """E[t] <= E_rated (min_soc + (max_soc - min_soc) share_left[t]) in MWh: the usable range fades.

        Before it is built its power counts for nothing. That keeps the problem strictly feasible, which a range of
        zero would not.
        """
        model, site, is_built = super().model(), self.site, (self.share_left > 0).astype(float)
        least_soc = site.lowest_scheduled_soc
        most_soc = least_soc + (site.max_soc - least_soc) * np.where(is_built, self.share_left, 1.0)
        energy_mwh = site.energy_mwh * model.states.get("energy_share", cp.Constant(1.0))

        def once_built(power: cp.Expression | None) -> cp.Expression | None:
            return None if power is None else cp.multiply(is_built, power)

        return replace(
            model,
            p_mw=cp.multiply(is_built, model.p_mw),
            q_mvar=once_built(model.q_mvar),
            needs_solar_mw=once_built(model.needs_solar_mw),
            constraints=[*model.constraints, (model.states["soc_mwh"] - energy_mwh * most_soc) / site.energy_mwh <= 0],
        )


def aged(device: Device, share_left: np.ndarray) -> Device:
    """A battery or a PV site with this share of its capacity at each step."""
    if isinstance(device, PvDevice):
        return replace(device, sun_pu=device.sun_pu * share_left, rating_pu=share_left)
    return AgedBattery(**{each.name: getattr(device, each.name) for each in fields(device)}, share_left=share_left)
