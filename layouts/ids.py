"""Every component id. The scripts in assets/ use the same words."""

from typing import Any

PAGE = "page"
PRESET = "preset"
OPEN = "open"
SHARE_DIALOG = "share-dialog"
SHARE_CODE = "share-code"
SHARE_LINK = "share-link"
SHARE_NOTE = "share-note"
EXPORT_DIALOG = "export-dialog"
EXPORT_NOTE = "export-note"
EXPORT_ORDER = "export-order"
EXPORT_POLL = "export-poll"
EXPORT_READY = "export-ready"
REPORT_TITLE = "report-title"
SUMO_LANES = "sumo-lanes"
NOTICE = "notice"

LINK = "link"
NEW_DRAFT = "new-draft"
VISITOR = "visitor"

TITLE = "title"
SOLVED = "solved"
RESULTS = "results"
MORE_POLICIES = "more-policies"
LIMITS_FORM = "limits-form"
MAIN_FORM = "main-form"
HEADLINE = "headline"
CAVEAT = "caveat"
STATUS = "status"
WARNINGS = "warnings"
CARDS = "cards"
TABLE = "table"
OUTFLOW_NOTE = "outflow-note"
SPREAD_TITLE = "spread-title"
SPREAD_NOTE = "spread-note"
DETAIL = "detail"
DETAIL_PANEL = "detail-panel"
ROAD_DATA = "road-data"
ROAD_CANVAS = "road-canvas"
ROAD_CAPTION = "road-caption"
OUTFLOW_CAPTION = "outflow-caption"
ROAD_SCRUB = "road-scrub"
PLAN_CANVAS = "plan-canvas"
PLAN_FORM = "plan-form"
PLAN_DATA = "plan-data"
PLAN_SCORE = "plan-score"

CORRIDOR = "corridor"
CORRIDOR_TRAFFIC = "corridor-traffic"
CORRIDOR_SCRUB = "corridor-scrub"
CORRIDOR_CLOCK = "corridor-clock"
STRETCH_FORM = "stretch-form"
AFTER_TITLE = "after-title"

DATA_UPLOAD = "data-upload"
DATA_SENDING = "data-sending"
DATA_UPLOADED = "data-uploaded"
DATA_FILES = "data-files"
DATA_COLUMNS = "data-columns"
DATA_ASKED = "data-asked"
DATA_POLL = "data-poll"
DATA_STATUS = "data-status"
DATA_RESULTS = "data-results"
DATA_APPLIED = "data-applied"
DATA_NAME = "data-name"
DATA_BODY = "data-body"
DATA_GRAPH = "data-graph"
DATA_PREVIEW = "data-preview"
DATA_ROWS = "data-rows"
DATA_SCREENING = "data-screening"
DATA_ORDER = "data-order"
DATA_FIT = "data-fit"

STUDY = "study"
STUDY_FORM = "study-form"
FIT_START = "fit-start"
FIT_CANCEL = "fit-cancel"
FIT_ASKED = "fit-asked"
FIT_POLL = "fit-poll"
FIT_STATUS = "fit-status"
FIT_RESULT = "fit-result"
FIT_BOTTLENECK = "fit-bottleneck"
FIT_BOTTLENECK_FIGURES = "fit-bottleneck-figures"
FIT_FIGURES = "fit-figures"
FIT_OUTDATED = "fit-outdated"
FIT_USE = "fit-use"

LESSON = "lesson"
LESSON_WORDS = "lesson-words"
LESSON_CONTROL = "lesson-control"


def field(key: str) -> dict[str, Any]:
    """An input of the Compare page: a scenario's dotted key, "inflow:mean" for a shape, or "view:focus"."""
    return {"field": key}


def data_option(name: Any) -> dict[str, Any]:
    return {"data_option": name}


def data_sample(name: Any) -> dict[str, Any]:
    return {"data_sample": name}


def fit_option(name: Any) -> dict[str, Any]:
    return {"fit_option": name}
