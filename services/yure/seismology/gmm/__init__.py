"""Ground-motion models, one module a paper. `interface.py` says what they have in common."""
