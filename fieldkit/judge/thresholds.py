"""Every figure that a verdict turns on, under its rule in docs/judging.md, with its reason."""

# Wherever a rule asks whether there is a signal
STANDS_OUT_DB = 6.0  # the crests of noise reach half of this

# Rule 6
ROUNDING_DB = 1e-5  # a level equal to the limit passes, whatever floats make of the sum

# Rule 7: ISM edges
SKIRT_BANDWIDTHS = 20  # a four-pole filter is 113 dB down here
SKIRT_SLACK_DB = 3.0  # a real filter departs this much from the formula
LOOK_RATIO = 10  # a look has at most this fraction of the CISPR bandwidth
LOOK_SPAN_BANDWIDTHS = 30  # across an edge; a longer narrow sweep is an ordinary prescan
LOOK_WINDOW_BANDWIDTHS = 2  # and so is one with a longer stretch anywhere else
LOOK_CARRIER_DB = 20.0  # a carrier stands this far out of a look, and pulses do not
SAME_CARRIER_DB = 1.0  # a final that reads this near a prescan's top was tuned on it

# Rule 8: the peak list
RECORDED_WITHIN_DB = 20.0  # of the limit (4.2.2, 4.3.2)
LISTED_DB = 6.0  # over the noise and its neighbours, for a maximum to be listed
RIPPLE_DB = 3.0  # a smaller dip does not part two maxima
MEDIAN_BANDWIDTHS = 100  # the neighbourhood of a maximum, wide enough that no line fills it
LINE_BANDWIDTHS = 8  # a line has fallen away within this, and drifts no further
COMB_LINES = 8  # fewer are harmonics, each worth its own row
COMB_TOLERANCE_BANDWIDTHS = 1.0  # a line is found within a step, and so is its neighbour

# Rules 9 to 11: finals
HUMP_REACH = 1.05  # a hump keeps its character over this ratio of frequency
SAME_DISTANCE = 0.10  # under 1 dB by 1/d
SAME_BEARING_DEG = 15.0  # with few radials, a third of the spacing is wider than a lobe
MOST_SHORTFALL_DB = 6.0  # a final further under the prescan has read something else
MOST_PEAK_OVER_FINAL_DB = 20.0  # only pulses slower than about 25 Hz stand higher
MOST_PEAK_OVER_AVERAGE_DB = 40.0  # as impulses at 100 Hz stand in 9 kHz
FINAL_DWELL_S = 1.0  # in much less, an average reads one click as if it went on
HIDES_CARRIER_DB = 6.0  # a carrier at the limit adds under 1 dB to peaks so far over it
LINE_STRETCH_BANDWIDTHS = 2  # one average final sees all of so short a stretch
ROUND_LASTS_S = 600.0  # a typed final this soon after a round's time is of that round
SAW_THE_PEAK_DB = 3.0  # a reading this near another saw the same thing
LONG_DWELL_S = 15.0  # CISPR 16-2's time of observation for a level that is not steady
QUIET_SCANS = 3  # without a peak, before it is a transient
RECURS_WITHIN_DB = 12.0  # conductors and radials differ by about this much

# Rule 13: transmitters and noise
SKIRT_ENDS_DB = 2.0  # over the noise floor, where a transmitter's range ends
FADE_DB = 20.0  # a transmitter is this much stronger at some other station, so its skirts widen
MOST_GUARD_BANDWIDTHS = 10  # added for that, on each side
NOISE_CREST_DB = 3.0  # of a peak prescan, over its median
MAINS_NOISE_DB = 3.0  # over the limit; less leaves room for a final, which reads noise 5 dB lower

# Rule 14: pairs
REPEATABILITY_DB = 1.0  # recordings of broadcasts at one spot vary by about this much
DRIFT_DB_PER_S = 0.3 / 60  # a station strengthening at dusk
MOST_DRIFT_DB = 6.0  # but an AM station on the mains may gain a whole fade by night
TYPED_PAIR_S = 1800.0  # readings taken by hand so close together were meant as a pair
WIDE_REPEATABILITY_DB = 2.0  # of a channel of noise
OVER_CHANNEL_DB = 12.0  # a line so far over a wide channel is no pilot of its own, at 6 dB
TRAFFIC_DB = 10.0  # a cellular block changes this much from one scan to the next
PAIR_WITHIN_S = 600.0  # further apart, a difference of two readings separates nothing
SAME_BANDWIDTH = 1.25  # as a ratio; a 10 kHz filter pairs with a 9 kHz one
ON_CHANNEL = 0.05  # of a channel's width; a final is tuned closer than this
SENDER_BANDWIDTHS = 4  # to either side of a keyed sender, with its skirts
PULSED_DB = 15.0  # peak over average; no sender's bursts are so sparse, and a lamp's pulses are
GONE_DB = 10.0  # under its level, a sender has stopped

# Rule 15: the signature
SEEN_DB = 6.0  # on over off: the lamps give three quarters of the power
OWN_SHAPE_DB = 10.0  # on over off: the transmitter adds under 0.5 dB, so a bump is the lamps'
UNDER_READS_DB = 6.0  # one spot close in may read this far under 1/d
OVER_READS_DB = 8.0  # or this far over
MEASURED_DROP_DB = 2.0  # the doubt in a drop that was measured
DROP_REACH = 1.25  # as a ratio of frequency; further off is another emission
CARRIER_WATCH_S = 240.0  # for which narrow looks must hold a line, before it is a carrier
CARRIER_LOSS_DB = 3.0  # under its whole level; half of its power is then in the narrow filter
CARRIER_OUT_DB = 10.0  # over the rest of a look; the transmitter then adds under 0.5 dB
CARRIER_BANDWIDTHS = 12  # narrow ones, to either side, that a direct look takes in
CARRIER_STEPS = 3  # to a narrow bandwidth, at the least; a carrier then reads under 0.7 dB low
LOOK_TRIES = 3  # spots on one radial; a transmitter that outlasts them is no mere fade
MOST_MASKED = 0.25  # of a part's range

# Rule 16: live chains
LOST_DB = 25.0  # no fade takes this much from most stations at once
WEAK_SIGNAL_DB = 20.0  # over the noise; such stations prove a chain only three or more at a time
WEAK_SIGNALS = 3
LIVE_DB = 12.0  # over the rest of its sweep, a reading is real whatever became of the chain
LOST_CLOSE_IN_DB = 40.0  # and walls take up to 20 dB more

# Rules 17 to 21: coverage
HOLE_STEPS = 10  # so wide a gap in a swept trace is where two sweeps were joined
ROUNDS_A_PERIOD = 10  # rounds further apart add no logged time
HEIGHT_STEP_M = 1.0  # between fixed heights that together make a search
MISSED_DB = 6.0  # a search this far under a fixed height inside it has missed
SEARCH_TRIES = 3  # that all miss; then the emission has gone, and its fixed reading stands
WIDEST_GAP_DEG = 180.0  # between radials; more leaves one side of the site unseen
NEAREST_M = 3.0  # closer is the near field at 30 MHz, and covers nothing

# Rule 22
SITES_NEEDED = 3  # 4.4.2
SAME_PLACE_M = 50.0  # within one building

# The grade
COMPLIANCE_GAP_DEG = 45.0  # the narrowest lobe that the radials are meant for
