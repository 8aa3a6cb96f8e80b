"""Files for the SUMO traffic simulator: a single road's sign, or a corridor as a whole case."""
