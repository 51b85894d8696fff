"""Why PV is curtailed, and when the limits hold only under control. Both come from power flows of other schedules."""
