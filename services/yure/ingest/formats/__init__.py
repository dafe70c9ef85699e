"""One reader for each file format. None of them reads an earthquake's source from a header."""
