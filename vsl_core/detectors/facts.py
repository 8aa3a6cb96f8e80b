"""A file and its fit in words, the same on the page and on the terminal."""

from vsl_core.detectors.calibration import Calibration
from vsl_core.detectors.measurements import Measurements


def detector_facts(found: Measurements) -> dict[str, str]:
    figures = found.summary()
    facts = {"Points": f"{figures['intervals']:,}", "Peak flow": f"{figures['peak_flow']:,.0f} veh/h"}
    if found.interval:
        first, last, peak = (figures[key].replace("T", " ").removesuffix(":00") for key in ("first", "last", "peak_at"))
        length = f"{found.interval / 60:g} min" if found.interval >= 60 else f"{found.interval:g} s"
        facts = {
            "Period": f"{first} to {last}",
            "Intervals": f"{figures['intervals']:,} of {length}, {figures['missing_intervals']:,} missing",
            "Vehicles": f"{figures['total_vehicles']:,.0f}",
            "Peak flow": f"{facts['Peak flow']} at {peak}",
            "Time from": ", ".join(figures["time_columns"]),
        }
    facts["Flow from"] = f"{', '.join(figures['flow_columns'])}, in {figures['flow_unit']}"
    facts["Speed from"] = (
        f"{', '.join(figures['speed_columns'])}, in {figures['speed_unit']}" if figures["speed_unit"] else "none"
    )
    return facts | {"Lanes": str(found.lanes or "not stated")}


def calibration_facts(fit: Calibration) -> dict[str, str]:
    speed, density = ("km/h", "veh/km/lane") if fit.units == "metric" else ("mph", "veh/mi/lane")
    bound = "" if fit.jam_density else "at least "
    return {
        "Free speed": f"{fit.free_speed:.1f} {speed}",
        "Capacity": f"{bound}{fit.capacity:,.0f} veh/h/lane",
        "Critical density": f"{bound}{fit.critical_density:.1f} {density}",
        "Jam density": f"{fit.jam_density:.0f} {density}" if fit.jam_density else "unknown",
        "Lanes": str(fit.lanes),
        "Points": f"{fit.flow.size:,}, of which {fit.congested_points:,} congested",
    }
