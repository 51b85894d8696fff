"""Where each bus and branch is drawn."""
