"""What grid-forming batteries can supply once a part of the network is cut off, and for how long."""
