"""The advice comes true: from a SUMO world's detector files to a controller that saves time there."""

import json

import numpy as np
import pytest

from tests.support import small_world

FITTED_MORNINGS, UNSEEN_MORNINGS = range(15), range(100, 124)


def test_a_controller_made_from_detector_files_saves_what_was_foreseen(vsl, tmp_path):
    positions = small_world.build(tmp_path)
    small_world.write_files(
        tmp_path / "files", positions, [small_world.morning(tmp_path, day)[1] for day in FITTED_MORNINGS]
    )
    window = f"--start={small_world.START}", f"--end={small_world.END}"
    assert json.loads(vsl("fit", "files", "--direction=rising", *window, "--save=road.toml", "--json"))["is_fit"]
    options = "--policy=demand_capacity", "--set=search.effort=0.5", "--controller=controller.toml", "--json"
    advice = json.loads(vsl("advise", "road.toml", *options))["recommendation"]

    without, controlled = (
        np.array([small_world.morning(tmp_path, day, controller)[0] for day in UNSEEN_MORNINGS])
        for controller in (None, "controller.toml")
    )
    saved = (without - controlled) / without.mean()
    standard_error = saved.std(ddof=1) / np.sqrt(saved.size)
    low, high = advice["saving_share_range"]
    assert advice["policy"] == "demand_capacity" and saved.mean() > standard_error
    assert saved.mean() == pytest.approx((low + high) / 2, abs=(high - low) / 2 + 2 * standard_error)
    assert saved.mean() < advice["ceiling_share"]
