"""A study in words and tables, the same on the page, on the terminal and in the report."""

from collections.abc import Callable

from vsl_core.findings import Range, Study, ValuedAlternative
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.assumptions import joined_conditions
from vsl_core.reporting.summary.formats import number, short_percent, whole_percent
from vsl_core.scenario.alternatives import COST_SOURCES
from vsl_core.scenario.form.groups import STUDY_FIELDS
from vsl_core.scenario.notes import POOR_FIT, failed_its_check
from vsl_core.scenario.rules import is_default
from vsl_core.scenario.schema import Scenario
from vsl_core.studies.doubt import COVERAGE
from vsl_core.text import TextTable, counted

SAFETY = (
    "Safety is not counted, since it cannot be simulated. With your own crash counts it can be added: variable limits "
    "went with 29% fewer crashes on I-5 in Seattle, and meters with 36% fewer near their ramps while they ran (CMF "
    "Clearinghouse, factors 8730 and 5436)."
)
CAPACITY_DROP = "The capacity drop is the share of its flow that a bottleneck loses once traffic jams there."
RELIABILITY = (
    "The planning time index is the time that a driver must allow to be on time in 19 trips of 20, as a multiple of "
    "the trip in free flow. It leaves out waits on ramps, and is not valued in money."
)
_SLIGHT_SHARE = 0.002
"""A device whose loss is under this share of the time spent makes no difference."""


def _to_three_digits(value: float) -> float:
    return float(f"{value:.3g}")


def amount(value: float) -> str:
    """Format money to three significant digits, as in "600,000" or "−11.4 million"."""
    rounded = _to_three_digits(value)
    text = f"{rounded / 1e6:,g} million" if abs(rounded) >= 1e6 else f"{rounded:z,.0f}"
    return text.replace("-", "−")


def _millions(value: float) -> str:
    return f"{round(_to_three_digits(value) / 1e6, 3):z,g}".replace("-", "−")


def _money(scenario: Scenario, value: float) -> str:
    return f"{scenario.economics.currency} {amount(value)}"


def _hours(value: float) -> str:
    return f"{value:z,.0f}".replace("-", "−")


def _ratio(value: float) -> str:
    return f"{value:z,.1f}".replace("-", "−")


def _from_to(limits: Range, written: Callable[[float], str]) -> str:
    low, high = map(written, limits)
    if low.endswith(" million") and high.endswith(" million") and low != high:
        low = low.removesuffix(" million")
    return high if low == high else f"{low} to {high}"


def study_sentence(scenario: Scenario, study: Study) -> str:
    """Return the sentences that say what to build, what it costs and what it returns, or why to build nothing."""
    if failed_its_check(scenario.calibration):
        return f"No choice can be made. {POOR_FIT}, so no saving and no return can be given with confidence."
    if not study.is_confident:
        return "No choice can be made, since the study was cancelled before it was done."
    years = counted(scenario.economics.years, "year")
    if choice := study.choice:
        costs = [f"{_money(scenario, choice.capital)} to build"] if choice.capital else []
        costs += [f"{_money(scenario, choice.yearly)} a year"] if choice.yearly else []
        return (
            f"Choose “{choice.name}”. It costs {' and '.join(costs) or 'nothing'}, and saves drivers time worth "
            f"{_money(scenario, choice.yearly_benefit)} a year. Over {years} it returns "
            f"{_money(scenario, choice.net_present_value)} more than it costs."
        )
    best = max(study.alternatives, key=lambda each: each.net_present_value)
    if best.net_present_value > 0:
        return f"Build nothing yet. “{best.name}” seems to pay, but its saving cannot be told from none."
    if not any(each.is_sure for each in study.alternatives):
        return "Build nothing. No alternative surely saves time."
    return f"Build nothing. Over {years}, no alternative returns what it costs."


def the_choice_in_brief(study: Study) -> str:
    """Return sentences on which devices the choice uses, and on what would keep it from paying; or ""."""
    choice, sentences = study.choice, []
    if choice is None:
        return ""
    if study.devices_of == choice.name and (used := [each for each in study.devices if each.saving]):
        places = {kind: sorted(each.stretch for each in used if each.kind == kind) for kind in ("meter", "sign")}
        kinds = {"meter": "ramp meter", "sign": "speed limit sign"}
        listed = (f"{counted(len(at), kinds[kind])} (at {', '.join(at)})" for kind, at in places.items() if at)
        sentences.append(f"It uses {' and '.join(listed)}.")
    if undoing := [each.change for each in study.what_ifs if each.net_present_values[choice.name] <= 0]:
        sentences.append(f"It would not pay if {joined_conditions(undoing)}.")
        if any("capacity drop" in change for change in undoing):
            sentences.append(CAPACITY_DROP)
    return " ".join(sentences)


def key_figures(scenario: Scenario, study: Study) -> list[tuple[str, str, str]]:
    """Return a heading, a figure and a line of explanation for each figure of the choice, if there is one."""
    choice, currency = study.choice, scenario.economics.currency
    if choice is None:
        return []

    def likely_money(limits: Range) -> str:
        return f"{currency}, likely {_from_to(limits, amount)}"

    figures = [
        ("Cost to build", amount(choice.capital), f"{currency}, and {amount(choice.yearly)} a year"),
        ("Benefit a year", amount(choice.yearly_benefit), likely_money(choice.yearly_benefit_range)),
        ("Net present value", amount(choice.net_present_value), likely_money(choice.net_present_value_range)),
    ]
    if choice.benefit_cost_ratio is not None and choice.benefit_cost_ratio_range:
        likely = f"likely {_from_to(choice.benefit_cost_ratio_range, _ratio)}"
        figures.append(("Benefit-cost ratio", _ratio(choice.benefit_cost_ratio), likely))
    return figures


def side_by_side(scenario: Scenario, study: Study) -> TextTable:
    """Return a row for what runs today and for each alternative. Without confidence, it gives only the costs."""
    in_millions = any(max(each.capital, abs(each.net_present_value)) >= 1e6 for each in study.alternatives)
    unit = f"{scenario.economics.currency} million" if in_millions else scenario.economics.currency
    money = _millions if in_millions else amount

    def with_range(value: float | None, limits: Range | None, written: Callable[[float], str]) -> str:
        if value is None or limits is None:
            return "–"
        likely = _from_to(limits, written)
        return written(value) if likely == written(value) else f"{written(value)}\n({likely})"

    def row(each: ValuedAlternative) -> tuple[str, ...]:
        return (
            f"{each.name} (preferred)" if each.name == study.preferred else each.name,
            money(each.capital),
            money(each.yearly),
            with_range(each.saving, each.saving_range, _hours),
            with_range(each.yearly_benefit, each.yearly_benefit_range, money),
            with_range(each.net_present_value, each.net_present_value_range, money),
            with_range(each.benefit_cost_ratio, each.benefit_cost_ratio_range, _ratio),
            number(each.planning_time_index, 3),
        )

    header = (
        "Alternative",
        f"To build ({unit})",
        f"Each year ({unit})",
        "Vehicle-hours saved in a peak",
        f"Benefit a year ({unit})",
        f"Net present value ({unit})",
        "Benefit-cost ratio",
        "Planning time index",
    )
    rows = [
        ("Build nothing", "0", "0", "0", "0", "0", "–", number(study.baseline.planning_time_index, 3)),
        *map(row, study.alternatives),
    ]
    columns = len(header) if study.is_confident else 3
    return TextTable(header[:columns], [each[:columns] for each in rows])


def how_it_runs(study: Study) -> str:
    """Return a sentence on the policy of the road today and of each alternative."""
    policies = (f"“{each.name}”: {POLICIES[each.policy].label}" for each in study.alternatives)
    return f"The control today: {POLICIES[study.baseline.policy].label}. With {'. With '.join(policies)}."


def how_sure(scenario: Scenario, study: Study) -> list[str]:
    """Return sentences on how far the choice can be trusted."""
    if failed_its_check(scenario.calibration):
        return ["The model was set beside days that the detectors measured, and did not match them."]
    if scenario.calibration and scenario.days:
        sentences = [
            "The model was fitted to this road's detectors, and passed its check against measured days. Expect a real "
            f"saving to lie within its likely range on {round(10 * COVERAGE)} roads in 10."
        ]
    else:
        sentences = [
            "The road and its traffic were entered by hand, and were not checked against detectors. The ranges cover "
            "only the chance differences between simulated days, so the real uncertainty is larger."
        ]
        if scenario.solver != "metanet" and not scenario.has_chance:
            drop = short_percent(scenario.layout.drop.max())
            sentences.append(f"The capacity drop was taken to be {drop}. Measure it before you build.")
    if choice := study.choice:
        low = choice.net_present_value_range[0]
        pays = "it still pays" if low > 0 else f"it falls {_money(scenario, -low)} short of paying"
        sentences.append(
            f"“{choice.name}” saves {whole_percent(choice.saving_share)} of the time that vehicles spend on this "
            f"road and its ramps, and makes {whole_percent(choice.loss_share)} of days worse. If the assumptions hold, "
            f"then at the low end of its range {pays}."
        )
    return sentences


def what_would_change_it(scenario: Scenario, study: Study) -> list[str]:
    """Return a sentence for each change of assumption that leads to another choice, and on the costs that would."""
    changes_by_best: dict[str | None, list[str]] = {}
    for what_if in study.what_ifs:
        changes_by_best.setdefault(what_if.best, []).append(what_if.change)
    same = changes_by_best.pop(study.preferred, [])
    sentences = [
        f"{f'“{best}” pays best' if best else 'Nothing pays'} if {joined_conditions(changes)}."
        for best, changes in changes_by_best.items()
    ]
    if same and any(each.saving for each in study.alternatives):
        sentences.append(f"With the same plans, the choice stays the same if {joined_conditions(same)}.")
    elif study.is_confident and not any(each.saving for each in study.alternatives):
        sentences.append("Try other alternatives, such as one more lane, or more room on a metered ramp.")
    choice = study.choice
    if choice and choice.benefit_cost_ratio:
        sentences.append(
            f"“{choice.name}” stops paying if its costs are {_ratio(choice.benefit_cost_ratio)} times as high, or if "
            f"it brings only {whole_percent(1 / choice.benefit_cost_ratio)} of the benefit."
        )
    to_beat = choice.net_present_value if choice else 0.0
    for each in study.alternatives:
        highest_capital = each.capital + each.net_present_value - to_beat
        if study.is_confident and each is not choice and each.is_sure and highest_capital > 0:
            sentences.append(
                f"“{each.name}” would be chosen if it cost under {_money(scenario, highest_capital)} to build."
            )
    return sentences


def devices_in_words(study: Study) -> str:
    """Return sentences on which devices matter, or "" if none does or that is not known."""
    useful = [each for each in study.devices if each.saving > _SLIGHT_SHARE * study.baseline.time_spent]
    if not (study.is_confident and useful):
        return ""
    first, kinds_in_use = useful[0], {each.kind for each in useful}
    idle = [each for each in study.devices if each.kind in kinds_in_use and each not in useful]
    sentence = (
        f"In “{study.devices_of}”, the {first.kind} at {first.stretch} matters most: without it, "
        f"{counted(first.saving, 'vehicle-hour is', 'vehicle-hours are')} lost in a peak."
    )
    if idle:
        more = f", or without any one of {len(idle) - 1} more" if len(idle) > 1 else ""
        sentence += (
            f" Next to nothing is lost without the {idle[-1].kind} at {idle[-1].stretch}{more}, so price an "
            "alternative without it before you build."
        )
    return f"{sentence} Each was switched off while the others carried on, so the figures do not add up."


def device_table(study: Study) -> TextTable:
    rows = [(f"{each.kind.capitalize()} at {each.stretch}", _hours(each.saving)) for each in study.devices]
    return TextTable(("Device", "Vehicle-hours lost in a peak without it"), rows)


def what_if_table(scenario: Scenario, study: Study) -> TextTable:
    header = (f"Net present value ({scenario.economics.currency})", *(each.name for each in study.alternatives))
    return TextTable(
        header, [(f"If {each.change}", *map(amount, each.net_present_values.values())) for each in study.what_ifs]
    )


def economics_table(scenario: Scenario) -> TextTable:
    """Return each figure by which time is valued, with the source of those that are defaults."""
    rows = []
    for field in STUDY_FIELDS:
        if field.key.startswith("economics.") and field.kind == "number":
            source = field.help.partition(": ")[2] if is_default(scenario, field.key) else "as entered."
            rows.append(
                (field.label, f"{field.value_in(scenario)}{field.unit_name(scenario)}", source[0].upper() + source[1:])
            )
    return TextTable(("Figure", "Value", "Source"), rows)


def cost_sources(scenario: Scenario) -> tuple[str, ...]:
    """Return sentences on where the alternatives' costs come from."""
    return ("The alternatives' costs are as entered.",) if scenario.alternative else COST_SOURCES
