"""The probabilities by which earthquakes are told from each other, and from noise."""
