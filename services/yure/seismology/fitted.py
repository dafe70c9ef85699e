"""Constants from records. docs/methods.md has their equations, and says which `make fit` fits."""

# --- How an earthquake grows. A pair is for short periods, and then for displacement. ---
# A rupture that is still running shows this magnitude after a second, and gains so much as its
# time grows tenfold. Below the crust it runs so many times faster.
MW_AFTER_1_S, MW_A_DECADE, PACE_BELOW_CRUST = (4.8, 5.47), (1.84, 2.18), 1.8
# In magnitude, how far earthquakes differ on that.
GROWTH_SIGMA = 0.4

# --- What is still to come at a station, in intensity. ---
# S brings this much more than P, and so much more again from below the crust.
P_TO_S, P_TO_S_BELOW_CRUST = 1.89, -0.68
# P and S take this long to rise near the source, and twice as long so far from it.
P_RISE_S, S_RISE_S, RISE_DOUBLES_KM = 0.75, 0.5, 148.0
# How far earthquakes differ on the step from P to S.
P_TO_S_SIGMA = 0.18
# The variance between stations: in P, in a rupture that is still growing, and for each unit that
# the wave has yet to rise by.
P_VARIANCE, GROWING_VARIANCE, ONSET_VARIANCE = 0.5, 0.35, 0.45
# Sva builds so many times more slowly. Its logarithm then has so much to come for each unit that
# intensity would have.
SVA_SLOWER, SVA_TO_COME = 1.5, 0.6

# --- The field's errors, in intensity. ---
# How far the models miss an earthquake, and its fall with distance for each unit.
EVENT_SIGMA, SLOPE_SIGMA = 0.32, 0.12
# How far they miss an area, and one site in it. Places so far apart correlate by a quarter.
AREA_SIGMA, SITE_SIGMA, AREA_KM = 0.6, 0.32, 90.0
# How far they still miss a site whose own term is known.
KNOWN_SITE_SIGMA = 0.2
# Stations' learnt terms correlate by so much side by side, and by a quarter of that so far apart.
TERMS_ALIKE, TERMS_KM = 0.5, 60.0
# The scatter between the stations that one earthquake shakes hard.
SCATTER = 0.56
# What a unit of magnitude adds.
A_MAGNITUDE = 1.15
# The most that shaking loses over PLUM's radius.
PLUM_LOSS = 1.3

# --- Size. The kinds are P's acceleration, P's displacement, all phases' displacement at 6 s and
# at 100 s, and intensity. ---
# What each kind's magnitude exceeds Mw by at these Mw, and last what is added below the crust.
EXCESS_AT_MW = 3.0, 6.0, 7.5, 9.0
EXCESS = (
    (-0.02, -0.28, 0.06, 0.04, 1.02),
    (0.18, 0.14, 0.1, 0.3, -0.1),
    (0.03, 0.46, 0.11, -0.2, -0.06),
    (0.25, 0.2, -0.01, 0.15, -0.09),
)
# Each takes this long to rise, and stops rising so near to the rupture of an Mw 7.
AMPLITUDE_RISE_S, SATURATION_KM = (0.06, 0.14, 0.33, 0.41), 15.2
# How far an earthquake's stations err together, and one by itself.
KIND_SIGMA, STATION_SIGMA = (0.45, 0.45, 0.3, 0.27, 0.38), (0.5, 0.35, 0.27, 0.3, 0.5)
# The correlation between the shared errors of any two kinds.
KINDS_ALIKE = 0.2

# --- Picks. ---
# In log amplitude, how far the first 1.5 s of P scatter between stations.
P_LOG_SIGMA = 0.35
# The density of a P pick's verticality grows as the exponential of this many times it.
P_STEEPNESS = 7.0
# Apart from its growth, an earthquake's waves trigger a station again this often. So many more
# picks come with S, about so long after it is due.
LATER_PHASE_HZ = 0.015
S_PICKED, S_LATE_S = 0.2, 1.0
# Such a pick's peak over the RMS before it, as a logarithm; and the scatter of that for noise.
LATER_LOG_SNR, LATER_LOG_SNR_SIGMA = 1.07, 0.28
NOISE_LOG_SNR_SIGMA = 0.6

# --- Measures. ---
# JMA intensity, and the logarithms of the railways' measures, from the natural logarithms of PGA,
# PGV and Sa at 0.3 and 1 s at the same place. The first figure is a constant.
IMPLIED = {
    "intensity": (0.834, 0.31, 0.225, 0.135, 0.18),
    "pga_jr_gal": (0.014, 0.495, 0.141, 0.287, 0.067),
    "si_cm_s": (-1.327, 0.161, 0.418, 0.126, 0.296),
}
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
