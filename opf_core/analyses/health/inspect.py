"""What `feederplan inspect` says of a network."""

from pathlib import Path
from typing import Any

from opf_core.analyses.health.check import check_health
from opf_core.analyses.health.plausibility import Balance
from opf_core.network.model import Finding
from opf_core.network.read import load_network
from opf_core.study import NetworkSource


def inspect_network(path: Path) -> dict[str, Any]:
    """The figures of the power flow are None where it has no solution; the findings then say why."""
    network = load_network(NetworkSource(file=path))
    flow, findings, _ = check_health(network)
    loads = network.net.load[network.net.load.in_service]
    return {
        "buses": len(network.net.bus),
        "lines": len(network.net.line),
        "load_mw": float((loads.p_mw * loads.scaling).sum()),
        "losses_mw": flow.losses_mw if flow else None,
        "balance": _balance(flow.balance) if flow else None,
        "min_vm_pu": float(flow.vm_pu.min()) if flow else None,
        "max_vm_pu": float(flow.vm_pu.max()) if flow else None,
        "findings": [_entry(finding) for finding in findings],
    }


def _balance(balance: Balance) -> dict[str, float]:
    """To the watt, as what lies below is the solver's rounding."""
    figures = balance._asdict() | {"residual_mw": balance.residual_mw}
    return {name: round(mw, 6) + 0.0 for name, mw in figures.items()}


def _entry(finding: Finding) -> dict[str, Any]:
    advice = f' To repair it, add "{finding.repair}" to repairs under [network].' if finding.repair else ""
    return {
        "code": finding.code,
        "severity": finding.severity,
        "message": finding.message + advice,
        "elements": [str(element) for element in finding.elements],
        "repair": finding.repair,
    }
