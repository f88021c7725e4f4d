"""The largest things that a spec or a file may ask for. Past them comes a refusal, not a long wait."""

NARROWEST_TRANSITION = 1e-7  # of the faster sample rate
RIPPLE_DB = (1e-6, 20.0)
ATTENUATION_DB = (1.0, 150.0)
GAIN_DB = (-120.0, 60.0)
FREQUENCY = (1e-12, 1e12)
BITS = (2, 32)
CHANNELS = 256
LANES = 256
FACTOR = 1_000_000  # decimate, interpolate and L
FRACTION = 1024  # the smaller of interpolate and decimate, once the fraction is reduced
CLOCKS_PER_WORD = 10**9
SWEEP_ROWS = 500
TAPS = 16_384  # of `taps`, of `model`, and of a tap file
TAP_BITS = 48  # of whole numbers given as taps
BANDS = 64
CIC = (16, 1_000_000, 16)  # its order, factor and differential delay
CURVE_POINTS = 2**18
NAME_LENGTH = 64
PRODUCT_LENGTH = 500  # characters of an interpolator typed as a product

SPEC_BYTES = 2**20
TAP_FILE_BYTES = 2**24  # and of a curve
DESIGN_BYTES = 2**25
METADATA_BYTES = 2**26  # of a SigMF recording
MAT_SAMPLES = 2**24  # a .mat file is read whole
RECORDING_CHANNELS = 1024
LINE_CHARACTERS = 2**24  # a recording in one row is one line

DESIGN_STAGES = 1000  # of a saved design
DESIGN_TAPS = 2**17
DESIGN_SPAN = 2**19  # samples of its impulse response, and
DESIGN_SPAN_PERIODS = 100  # as many more periods of its transition band's width
