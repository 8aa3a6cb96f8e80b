"""The traffic models, the simulated days that they run on, and the measures of a run."""
