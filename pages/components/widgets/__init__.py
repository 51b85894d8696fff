"""Fields, buttons, charts and tables that several pages share."""
