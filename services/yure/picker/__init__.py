"""P onsets, and the amplitudes that grow after each."""
