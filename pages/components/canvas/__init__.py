"""The network as a picture: read-only with `show_network`, and with sites to drag in `canvas.editor`."""

from pages.components.canvas.viewer import show_network

__all__ = ["show_network"]
