"""Bounds on what one request may ask for, set well above real use, to limit its time and memory.

CELL_STEPS, STRETCH_STEPS and CELL_HOLDS in a name stand for products, such as cells times steps.
"""

# The grid of a single road.
CELLS = 5_000
STEPS = 1_000_000
CELL_STEPS = 1_000_000_000

# The size of a corridor, and of its fit to detector data.
STRETCHES = 200
CORRIDOR_CELLS = 2_000
CORRIDOR_STEPS = 100_000
CORRIDOR_CELL_STEPS = 20_000_000
STRETCH_STEPS = 2_000_000
CORRIDOR_HOLDS = 3_000
CORRIDOR_CELL_HOLDS = 600_000
DAYS = 62
REFITS = 64
ALTERNATIVES = 40
DAILY_STEPS = 10_000_000
"""Days times stretches times steps."""
FIT_CELL_STEPS = 5_000_000

# The plans of random exploration, and the runs of a stress test.
SAMPLES = 100_000
SAMPLE_CELL_STEPS = 200_000_000_000
STRESS_RUNS = 1_000

# What a scenario may hold.
SCENARIO_NUMBERS = 450_000
FORMULA_LENGTH = 1_000
FORMULA_DEPTH = 60
TABLE_POINTS = 50_000
SIGN_VALUES = 200
SIGN_HOLDS = 10_000
LARGEST_NUMBER = 1e9
SMALLEST_POSITIVE = 1e-9

# The size of a scenario as text, as a file and in a link.
SCENARIO_CHARACTERS = 11_000_000
SCENARIO_BYTES = 20_000_000
LINK_CHARACTERS = 16_000

# Detector files. Their cells are those of a table, not of a road.
UPLOAD_BYTES = 64_000_000
DETECTOR_BYTES = 300_000_000
"""All files of one reading together, once unpacked."""
MARKUP_BYTES = 100_000_000
"""One XML, JSON or .xls file."""
DETECTOR_FILES = 2_000
DETECTOR_CELLS = 60_000_000
DETECTOR_ROWS = 7_000_000
DETECTOR_EMPTY_CELLS = 2_500_000
DETECTOR_TEXT_BYTES = 60_000_000
DETECTOR_READINGS = 20_000_000
"""Series times intervals."""
DETECTOR_COLUMNS = 2_000
DETECTOR_INTERVALS = 2_000_000
