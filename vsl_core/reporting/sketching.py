"""As little of a result as the graphs need while a slider is held."""

from vsl_core.reporting.thinning import thinned
from vsl_core.result import Result


def sketched(result: Result) -> Result:
    """Return the thinned result, without its densities unless they go with speeds that a contour shows."""
    result = thinned(result)
    if hasattr(result, "traffic_speed"):
        return result
    return result.model_copy(update={"density": result.density[:1], "density_times": result.density_times[:1]})
