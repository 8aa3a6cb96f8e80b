"""The look that all figures share. Backgrounds are clear and greys are mid-tones, so one theme fits light and dark."""

import base64
import html
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
Trace = dict[str, Any]

INK = "#6f7787"
ACCENT = "#3d6fe0"
ALERT = "#d55e00"
DASHED = {"dash": "4px,3px"}
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "doubleClick": "autosize",
    "doubleClickDelay": 500,
    "modeBarButtons": [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
}
_GRID = "rgba(128, 136, 152, 0.16)"


def figure(traces: list[Trace], **layout: Any) -> Figure:
    base = {
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": "Inter, system-ui, -apple-system, Segoe UI, Roboto, sans-serif", "size": 11, "color": INK},
        "margin": {"l": 54, "r": 12, "t": 24, "b": 38},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": INK, "activecolor": ACCENT, "orientation": "v"},
        "hoverlabel": {"bgcolor": "#232936", "bordercolor": "#232936", "font": {"color": "#ffffff"}},
        "showlegend": True,
    }
    return {"data": traces, "layout": base | layout}


def axis(title: str, **options: Any) -> dict[str, Any]:
    base = {"gridcolor": _GRID, "zeroline": False, "hoverformat": ",.4~r", "exponentformat": "SI"}
    return {"title": {"text": title, "standoff": 6}, **base, **options}


def packed(values: ArrayLike) -> dict[str, str]:
    """Return the values as one of Plotly's typed arrays, in single precision."""
    array = np.ascontiguousarray(values, dtype="<f4")
    shape = ", ".join(map(str, array.shape))
    return {"dtype": "f4", "shape": shape, "bdata": base64.b64encode(array.tobytes()).decode()}


def line(name: str, color: str, width: float = 2, **options: Any) -> Trace:
    style = {"color": color, "width": width, **options.pop("line", {})}
    return {"type": "scatter", "mode": "lines", "name": plain(name), "line": style, **options}


def plain(text: str) -> str:
    """Escape a text so that Plotly shows it as it is, and reads neither tags nor mathematics in it."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def faint(color: str, opacity: float) -> str:
    """Return a colour given as "#rrggbb" with this opacity, from 0 to 1."""
    red, green, blue = bytes.fromhex(color[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"
