"""Keeps other web pages from reading or acting through the dashboard, and strangers from changing things."""

import secrets
from dataclasses import dataclass
from http import HTTPStatus

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bladewatch.dashboard.address import Address
from bladewatch.dashboard.visitor import language_of

MOST_BODY_BYTES = 2_000_000

_HEADERS = {
    # Plotly and the report style their drawings inline. Scripts come from files alone.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Guard:
    """ASGI middleware. Every route stands behind it, so a new one cannot be left open."""

    app: ASGIApp
    address: Address
    token: str | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self.app
        if scope["type"] == "http" and (refusal := self._refusal(scope["method"], Headers(scope=scope))):
            status, reason = refusal
            message = language_of(Request(scope)).text(f"refused.{reason}")
            answer = JSONResponse({"error": reason, "message": message}, status)
        await answer(scope, receive, send_with_headers)

    def _refusal(self, method: str, headers: Headers) -> tuple[HTTPStatus, str] | None:
        if not self.address.answers_to(headers.get("host", "")):
            return HTTPStatus.MISDIRECTED_REQUEST, "host"
        reads = method in ("GET", "HEAD")
        if _from_another_page(headers) and not (reads and _follows_a_link(headers)):
            return HTTPStatus.FORBIDDEN, "other_page"
        return None if reads else self._refusal_of_change(headers)

    def _refusal_of_change(self, headers: Headers) -> tuple[HTTPStatus, str] | None:
        # A browser sends JSON to another origin only after a CORS preflight, which is never granted.
        if headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            return HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "not_json"
        if not self._may_change(headers):
            return HTTPStatus.UNAUTHORIZED, "token"
        length = headers.get("content-length", "")
        if "transfer-encoding" in headers or not length.isdecimal():
            return HTTPStatus.LENGTH_REQUIRED, "no_length"
        if int(length) > MOST_BODY_BYTES:
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "too_large"
        return None

    def _may_change(self, headers: Headers) -> bool:
        if self.token is None:
            return not self.address.on_network
        given = headers.get("authorization", "")
        return secrets.compare_digest(given.encode(), f"Bearer {self.token}".encode())


def _from_another_page(headers: Headers) -> bool:
    """Browsers send Sec-Fetch-Site only to loopback and HTTPS, so on a network Origin has to tell."""
    if headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        return True
    return "origin" in headers and headers["origin"].partition("://")[2].lower() != headers["host"].lower()


def _follows_a_link(headers: Headers) -> bool:
    return headers.get("sec-fetch-mode") == "navigate" and headers.get("sec-fetch-dest") == "document"
