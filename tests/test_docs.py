"""The manual's examples run, its links lead somewhere, and its tables leave no setting out."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest
from pydantic import BaseModel

import vsl_core
from callbacks.settings import Settings
from layouts import manual
from tests.support.servers import ROOT
from vsl_core.cli import main
from vsl_core.laws.controller import METER_LAWS, SIGN_LAWS
from vsl_core.laws.marks import settings_of
from vsl_core.laws.rules import MeterRules, SignRules
from vsl_core.laws.settings import StationSettings
from vsl_core.operating.reading import load_controller
from vsl_core.policies import POLICIES
from vsl_core.scenario.rules import CORRIDOR_KEYS
from vsl_core.scenario.stretches import OnRamp, Stretch

PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
CONTROLLER_TABLES = [
    SignRules,
    MeterRules,
    StationSettings,
    *(law.Settings for law in (*SIGN_LAWS.values(), *METER_LAWS.values())),
]
EXAMPLES = [
    pytest.param(language, code, id=f"{path.stem}-{number}")
    for path, text in PAGES.items()
    for number, (language, code) in enumerate(re.findall(r"```(sh|python|toml)\n(.*?)```", text, re.S))
]


@pytest.mark.parametrize(("language", "code"), EXAMPLES)
def test_example(language, code, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets" / "samples", tmp_path / "assets" / "samples")
    monkeypatch.chdir(tmp_path)
    if language == "python":
        exec(code, {})
    elif language == "toml":
        Path("example.toml").write_text(code, encoding="utf-8")
        if "[[meter]]" in code:
            assert load_controller("example.toml").meters
        else:
            assert main(["run", "example.toml", "--policy", "fixed_max"]) == 0
    else:
        for program, *arguments in (shlex.split(line, comments=True) for line in code.strip().splitlines()):
            searches_less = ["--set=search.effort=0.02"] if arguments[0] in ("run", "advise") else []
            assert program == "vsl" and main([*arguments, *searches_less]) == 0


def test_links():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
            linked = (path.parent / target).resolve()
            assert linked.exists(), f"{path.name} links to {target}"
            headings = re.findall(r"^#+ (.*)", PAGES.get(linked, ""), re.M)
            assert not anchor or anchor in map(manual.anchor, headings)


def test_every_setting_policy_variable_and_public_name_is_documented():
    scenario = vsl_core.load_scenario("bottleneck", {"inflow": 1000.0})
    keys = [
        key
        for name, value in scenario
        for key in ([f"{name}.{k}" for k, _ in value] if isinstance(value, BaseModel) else [name])
    ]
    wanted = {
        "scenarios": [
            key for key in keys if not {key, key.partition(".")[0]} & {*CORRIDOR_KEYS, "speed_matching.look_ahead"}
        ],
        "corridors": [*CORRIDOR_KEYS, *Stretch.model_fields, *(f"on_ramp.{key}" for key in OnRamp.model_fields)],
        "controllers": [
            *(setting.key for table in CONTROLLER_TABLES for setting in settings_of(table)),
            *(f"{name}.{key}" for name in ("metering", "flow_cap") for key, _ in getattr(scenario, name)),
        ],
        "model": list(POLICIES),
        "deployment": [f"VSL_{name.upper()}" for name in Settings.model_fields],
        "python": vsl_core.__all__,
    }
    assert not [
        name
        for page, names in wanted.items()
        for name in names
        if f"`{name}" not in PAGES[ROOT / "docs" / f"{page}.md"]
    ]


def test_the_manual_gives_the_true_signature_of_every_public_function():
    table = "\n".join(re.findall(r"^\| (.*?) \|", PAGES[ROOT / "docs" / "python.md"], re.M))
    documented = dict(re.findall(r"`(\w+)(\(.*?\))`", table))
    public = {name: getattr(vsl_core, name) for name in vsl_core.__all__}
    assert documented == {name: _plain_signature(item) for name, item in public.items() if not inspect.isclass(item)}


def _plain_signature(function):
    """Return the signature as the manual writes it: without types, and with double quotes."""
    parameters = inspect.signature(function).parameters.values()
    untyped = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    return str(inspect.Signature(untyped)).replace("'", '"')
