"""Records what the public functions and commands give, so that a rebuild can be shown to change none of it.

    python -m benchmarks.frozen record FOLDER     before the change
    python -m benchmarks.frozen compare FOLDER    after it

It uses public names alone, so the record can be made with an earlier release on PYTHONPATH.
"""

import argparse
import contextlib
import io
import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import vsl_core
from vsl_core.cli import main as run_command

SAMPLES = Path(__file__).parents[1] / "assets" / "samples"
PRESETS = ("test1", "test2", "metric", "us", "bottleneck", "merge", "hegyi", "roadworks")
WITHOUT_SEARCH = ("fixed_max", "fixed_min", "instantaneous", "speed_matching")
SEARCHES = ("random", "gradient", "optimized", "sign_plan", "robust_plan", "feedback", "predictive")
SIMULATION_TOLERANCE, SEARCH_TOLERANCE = 1e-9, 0.01
_SEARCH_COST = "search cost"
_FIT_COST = "/fit_corridor/cost"
_QUICK = {"search.effort": 0.1, "stress.runs": 16}
_TIMES = ("seconds",)

Record = dict[str, np.ndarray]


def flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Each number, array and text within a value, under its path. Computing times are left out."""
    if hasattr(value, "model_dump"):
        value = value.model_dump()
    if isinstance(value, list | tuple) and any(isinstance(each, dict | list | tuple | None) for each in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key in (key for key in value if key not in _TIMES):
            yield from flattened(f"{name}/{key}", value[key])
    else:
        yield name, np.asarray("None" if value is None else value)


def _of_a_given_plan(scenario: vsl_core.Scenario) -> dict[str, Any]:
    low, high = scenario.control.vmin, scenario.control.vmax
    speed = low + (high - low) * (0.5 + 0.5 * np.cos(9 * scenario.times / scenario.horizon))
    found: dict[str, Any] = {"total_variation": vsl_core.total_variation(speed)}
    for name in ("simulate", "cost", "cost_gradient", "link_entering_time", "input_output_map", "needle_variation"):
        with contextlib.suppress(vsl_core.InputError):  # The closed forms hold for some roads only.
            found[name] = getattr(vsl_core, name)(scenario, speed)
    return found


def _of_the_policies(source: str | Path, seeds: int) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for policy in WITHOUT_SEARCH:
        with contextlib.suppress(vsl_core.InputError):  # Not every policy applies to every road.
            scenario = vsl_core.load_scenario(source, _QUICK)
            result = vsl_core.solve(scenario, policy)
            found[policy] = {"result": result, "stress": vsl_core.stress_test(scenario, result)}
    for policy in SEARCHES:
        for seed in range(seeds):
            with contextlib.suppress(vsl_core.InputError):
                scenario = vsl_core.load_scenario(source, {"search.seed": seed})
                found[f"{policy}, seed {seed}, {_SEARCH_COST}"] = vsl_core.solve(scenario, policy).cost
    return found


def _printed(*arguments: object) -> Any:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert run_command([*map(str, arguments), "--json"]) == 0, arguments
    return json.loads(output.getvalue())


def measure(folder: Path, seeds: int) -> Record:
    """The first call fits the made-up freeway, and every later one runs on that same file."""
    fitted, freeway, detector = folder / "fitted.toml", SAMPLES / "made-up-freeway", SAMPLES / "made-up-detector.csv"
    fit = vsl_core.fit_corridor(vsl_core.read_stations(freeway), effort=0.1)
    if not fitted.exists():
        vsl_core.save_scenario(fit.scenario, fitted)
    found: dict[str, Any] = {
        "fit_corridor": {"is_fit": fit.is_fit, "verdict": fit.verdict, "cost": vsl_core.cost(fit.scenario)},
        "vsl inspect": _printed("inspect", detector),
        "vsl calibrate": _printed("calibrate", detector),
        "vsl stations": _printed("stations", freeway),
    }
    for source in (*PRESETS, fitted):
        name, scenario = Path(source).stem, vsl_core.load_scenario(source)
        found[name] = _of_a_given_plan(scenario) | _of_the_policies(source, seeds)
        found[f"vsl run {name}"] = _printed("run", source, "--policy", "fixed_min")
        if scenario.units != "dimensionless":
            quick = [part for key, value in _QUICK.items() for part in ("--set", f"{key}={value}")]
            found[f"vsl advise {name}"] = _printed("advise", source, "--policy", "speed_matching", *quick)
    return dict(flattened("", found))


def differences(before: Record, now: Record) -> tuple[list[str], list[str]]:
    """The results that are gone or have changed, and then the texts that are worded differently."""
    faults, reworded = [], []
    before, now = _over_seeds(before), _over_seeds(now)
    for name, old in before.items():
        if (new := now.get(name)) is None:
            faults.append(f"{name} is gone")
        elif old.dtype.kind in "US" or new.dtype.kind in "US":
            if not np.array_equal(old, new):
                (faults if "None" in (str(old), str(new)) else reworded).append(f"{name}: {old} -> {new}")
        elif name.endswith(_SEARCH_COST):
            if not new <= old * (1 + SEARCH_TOLERANCE):
                faults.append(f"{name} rose from {old:.6g} to {new:.6g}")
        elif name == _FIT_COST:
            if not abs(new / old - 1) <= SEARCH_TOLERANCE:
                faults.append(f"{name} went from {old:.6g} to {new:.6g}")
        elif old.shape != new.shape or not _agree(old.astype(float), new.astype(float)):
            faults.append(f"{name} has changed")
    return faults, reworded


def _over_seeds(record: Record) -> Record:
    """With each search's mean cost over the seeds, since a last digit of rounding sends a seed down another path."""
    grouped = defaultdict(list)
    for name, value in record.items():
        grouped[re.sub(r", seed \d+", "", name)].append(value)
    return {name: np.mean(values) if name.endswith(_SEARCH_COST) else values[0] for name, values in grouped.items()}


def _agree(old: np.ndarray, new: np.ndarray) -> bool:
    scale = np.abs(old[np.isfinite(old)]).max(initial=1.0)
    return np.allclose(new, old, rtol=0, atol=SIMULATION_TOLERANCE * scale, equal_nan=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=("record", "compare"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=5, help="of each search; compare with as many as were recorded")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    now, path = measure(options.folder, options.seeds), options.folder / "results.npz"
    if options.action == "record":
        np.savez(path, **now)
        print(f"Recorded {len(now)} results of {Path(vsl_core.__file__).parent}.")
        return 0
    before = dict(np.load(path))
    faults, reworded = differences(before, now)
    print(*(f"Reworded: {text}"[:400] for text in reworded), *(f"Fault: {text}"[:400] for text in faults), sep="\n")
    print(f"Of {len(before)} results, {len(faults)} have changed or are gone, and {len(reworded)} are reworded.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
