"""What keeps a carrier's rates from other users of the machine, and from other sites' pages."""

import secrets
from typing import Any

from flask import Flask, Response, request

LOOPBACK = "127.0.0.1"
MAX_UPLOAD_BYTES = 2**30

_HEADERS = {
    # Plotly and the table style their elements in place. No script runs but those of the package.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def protect(site: Flask, port: int, token: str) -> None:
    """Refuse any request that lacks the token or comes from elsewhere.

    The token rides in every address. A cookie would also go to any other server on this machine.
    """
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    @site.url_defaults
    def add_token(_: str, values: dict[str, Any]) -> None:
        values["token"] = token

    @site.before_request
    def refuse_strangers() -> Response | None:
        host = request.headers.get("Host", "")
        if host not in hosts or request.headers.get("Origin") not in (None, f"http://{host}"):
            return _refusal("fleetsim answers only to its own page, on this machine.")
        if not secrets.compare_digest(request.args.get("token", "").encode(), token.encode()):
            return _refusal(
                "Open the whole address that `fleetsim app` printed. It changes at each start."
            )
        return None

    @site.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if response.mimetype not in ("text/css", "text/javascript"):
            response.headers["Cache-Control"] = "no-store"
        return response


def _refusal(reason: str) -> Response:
    """Plain text, since any page would link to others, and so give the token away."""
    return Response(f"{reason}\n", 403, mimetype="text/plain")
