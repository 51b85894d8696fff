"""The costs of operation that devices may name in `DeviceModel.costs`."""

from opf_core.tariffs.costs import CostPart

WEAR = CostPart("wear", "Battery wear", "arbitrage")
CURTAILMENT = CostPart("curtailment", "Curtailment", "curtailment")
MOVES = CostPart("moves", "Moves of taps and shunts")

DEVICE_COSTS = (
    WEAR,
    CURTAILMENT,
    CostPart("generation", "Generators"),
    CostPart("demand", "Demand turned down"),
    MOVES,
    CostPart("discomfort", "Discomfort"),
)
