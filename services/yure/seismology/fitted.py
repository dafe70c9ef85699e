"""Constants fitted to records. `make fit` checks them against the test data."""

# How high the all-phase magnitude runs on surface accelerometers, and how much higher where
# surface waves fill its band.
ALL_PHASE_EXCESS = 0.1
SURFACE_WAVE_EXCESS = 0.4

# From a crustal source, intensity ends this far above where P leaves it.
STEP = 1.7
# This share of what S has added so far comes off what is still expected.
TAKEN_SHARE = 0.5
# It gets there in this time after S, and this share of the rupture's duration.
RISE_S = 3.0
RISE_SHARE = 0.5
# In a long rupture, a station that is still rising has this share of the step to come.
STILL_RISING = 0.35

# In intensity, how far the relation misses an area, and one site within it.
AREA_SIGMA = 1.2
SITE_SIGMA = 0.4
# Two places so far apart differ by one more unit, as a standard deviation.
UNLIKE_KM = 30.0
# The most that shaking loses over PLUM's radius, from a point source and beside a long rupture.
POINT_LOSS = 1.3
RUPTURE_LOSS = 0.6

# In log amplitude, how far the first 1.5 s of P scatter between stations.
P_LOG_SIGMA = 0.35
# The density of a P pick's verticality grows as the exponential of this many times it.
P_STEEPNESS = 6.0
# Apart from its growth, an earthquake's waves trigger a station again this often. So many more
# picks come with S, about so long after it is due.
LATER_PHASE_HZ = 0.015
S_PICKED, S_LATE_S = 0.2, 1.0
# Such a pick's peak over the RMS before it, as a logarithm; and the scatter of that for noise.
LATER_LOG_SNR, LATER_LOG_SNR_SIGMA = 1.15, 0.27
NOISE_LOG_SNR_SIGMA = 0.6
