"""Models that turn the devices' injections into import, losses and limits."""
