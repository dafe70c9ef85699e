"""Yure: earthquake early warning. docs/reference.md names what is public."""
