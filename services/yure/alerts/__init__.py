"""Join predictions into one numbered series of reports for each earthquake."""
