"""`yure calibrate`: a network's own terms, learnt from its earthquakes."""
