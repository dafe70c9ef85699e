"""A whole cluster on one machine, bound to loopback."""
