"""How kernels are compiled and cached, so that no job waits for one that it does not need."""
