"""The three-phase power flow, solved by power-grid-model."""
