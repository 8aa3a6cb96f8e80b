"""What the page does."""

import gc

# Imports and answers make many objects and few cycles. Looking for those less often saves a fifth of a start.
gc.set_threshold(20_000)
