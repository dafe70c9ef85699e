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

# JMA intensity from the natural logarithms of other measures at the same place.
INTENSITY_OFFSET = 0.834
INTENSITY_SHARES = {"pga_gal": 0.31, "pgv_cm_s": 0.225, "sa0.3_gal": 0.135, "sa1.0_gal": 0.18}
# What a unit of intensity adds to each measure's logarithm, and how far that logarithm then
# scatters between the stations of one earthquake.
GIVEN_INTENSITY = {
    "pga_gal": (1.21, 0.37),
    "pgv_cm_s": (1.07, 0.28),
    "pga_jr_gal": (1.19, 0.23),
    "si_cm_s": (1.11, 0.22),
    "sa0.3_gal": (1.19, 0.45),
    "sa1.0_gal": (0.99, 0.48),
    "sa3.0_gal": (0.83, 0.60),
}
# A model counts for this many stations against a measure's event term, and for this many on the
# spot against its local residual.
RATIO_EVENT_PRIOR, RATIO_LOCAL_PRIOR = 2.0, 1.0
# For their maps: the range of their residuals, and a site's own variance against theirs.
MAP_RANGE_KM, MAP_NOISE = 50.0, 0.5
