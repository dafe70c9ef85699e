"""Each release, and its commit."""

COMMITS = {"0.1.0": "45a3c37", "0.2.0": "5fd8eb4", "0.3.0": "f88fc28"}
