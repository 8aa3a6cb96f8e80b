"""`vsl reproduce`: set our results beside those of Delle Monache, Piccoli and Rossi."""

import argparse
import json
import textwrap
from typing import Any

from vsl_core.cli.terminal import print_table, solve_all
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import duration_text, number
from vsl_core.scenario.files import preset
from vsl_core.text import TextTable

# As printed in the preprint (arXiv 1603.04785), which gives variations and times for test I only.
_PAPER_FIGURES: dict[str, dict[str, dict[str, float]]] = {
    "test1": {
        "fixed_max": {"cost": 873.0786},
        "fixed_min": {"cost": 785.2736},
        "instantaneous": {"cost": 850.3704, "total_variation": 12.6904, "seconds": 32.756},
        "random": {"cost": 723.6733, "total_variation": 753.5, "seconds": 7577.390},
        "gradient": {"cost": 735.0565, "total_variation": 70.81333, "seconds": 1034.567},
    },
    "test2": {
        "fixed_max": {"cost": 1397.9},
        "fixed_min": {"cost": 843.3395},
        "instantaneous": {"cost": 458.8874},
        "random": {"cost": 303.8327},
        "gradient": {"cost": 307.6889},
    },
}
_RESULT_FIELDS = ("cost", "exact_cost", "total_variation", "seconds")
_NOTES = (
    "The paper's costs cannot be values of its own J: the error never exceeds 0.7 and the horizon is 15, so J stays "
    "under 7.4. Ours are J as the paper defines it, with no scaling.",
    "The ranking differs too. The paper finds random exploration best; here a plan that switches at random in every "
    "step is far worse than the gradient and instantaneous policies.",
    "The variations of the instantaneous and random policies agree roughly. The gradient's depends on step size and "
    "stopping rule, which the paper does not give. Its times are from other code on another machine.",
    "The exact cost is the same plan with no grid. Where it is much higher, the plan leans on numerical diffusion.",
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")


def run(options: argparse.Namespace) -> None:
    document: dict[str, Any] = {}
    for test, printed in _PAPER_FIGURES.items():
        document[test] = {
            name: {**result.model_dump(include=set(_RESULT_FIELDS)), "paper": printed[name]}
            for name, result in solve_all(preset(test), printed).items()
        }
    if options.json:
        print(json.dumps(document))
        return
    header = (
        "Policy",
        "Cost J",
        "Paper's cost",
        "Exact cost",
        "Variation",
        "Paper's variation",
        "Time",
        "Paper's time",
    )
    for test, runs in document.items():
        print(preset(test).name)
        print_table(TextTable(header, [_row(name, run) for name, run in runs.items()]))
    print("\n\n".join(textwrap.fill(note, 100) for note in _NOTES))


def _row(name: str, run: dict[str, Any]) -> list[str]:
    """Return a policy's row, with each of our figures beside the paper's."""
    paper = {key: f"{value:.7g}" for key, value in run["paper"].items()}
    return [
        POLICIES[name].label,
        *(number(run["cost"]), paper["cost"], number(run["exact_cost"])),
        *(number(run["total_variation"]), paper.get("total_variation", "–")),
        *(duration_text(run["seconds"]), f"{paper['seconds']} s" if "seconds" in paper else "–"),
    ]
