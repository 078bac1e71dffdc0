"""Who may use the server, and what its page may do.

The token is in every address: in the page's query, and at the start of every other path. There is
no cookie, since a browser would send it to other ports too, and would withhold it in a notebook.
"""

import hmac
import re
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_LOOPBACK = re.compile(r"(?:127\.0\.0\.1|localhost|\[::1\])(?::[0-9]{1,5})?")
"""With any port, which an SSH tunnel may change."""
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
    "media-src 'self'; connect-src 'self'; base-uri 'self'; form-action 'none'"
)


class Guard:
    """Refuses a request without the token, or from another site. Only a `framed` page may be
    shown inside another, as a notebook does."""

    def __init__(self, app: ASGIApp, token: str, framed: bool) -> None:
        self._app, self._token = app, token.encode()
        self._headers = {
            "Content-Security-Policy": _POLICY + ("" if framed else "; frame-ancestors 'none'"),
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if not _LOOPBACK.fullmatch(host):
            return "The explorer answers only at 127.0.0.1 or localhost."
        if any(origin != f"http://{host}" for origin in headers.getlist("origin")):
            return "The explorer answers only its own page."
        query = parse_qs(scope["query_string"].decode("latin-1"))
        given = scope["path"][1:].partition("/")[0] or query.get("token", [""])[0]
        if not hmac.compare_digest(given.encode(errors="replace"), self._token):
            return "Open the whole address that `deepzoom explore` printed, with its token."
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, or refuse it."""

        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        app = self._app
        if objection := self._objection(scope):
            app = PlainTextResponse(objection, 403) if scope["type"] == "http" else WebSocketClose()
        await app(scope, receive, guarded)
