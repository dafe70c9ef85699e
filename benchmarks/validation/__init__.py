"""What docs/validation.md reports. Each module's `tables` returns some of its tables, by name."""
