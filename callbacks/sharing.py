"""The QR code of the link in the Share dialog."""

import segno
from dash import Dash, Input, Output, html

from layouts import ids
from layouts.controls import Component

_MAX_LINK_BYTES = 1700
"""A code can hold more, but a phone in the back row cannot read it."""


def register(app: Dash) -> None:
    @app.callback(Output(ids.SHARE_CODE, "children"), Input(ids.SHARE_LINK, "value"), prevent_initial_call=True)
    def draw_code(link: str) -> Component:
        if not link:
            return None
        if len(link.encode()) > _MAX_LINK_BYTES:
            return html.P("This link is too long for a QR code.", className="help")
        # Choosing the best of the eight masks would take most of the time.
        code = segno.make_qr(link, error="l", mask=2)
        return html.Img(src=code.svg_data_uri(light="#fff", omitsize=True), alt="QR code of the link")
