"""`yure plan`: where new stations would gain the most seconds of warning."""
