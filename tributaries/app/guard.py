"""Who may use the app: only a page of its own, at its own address, that has its key."""

import hmac

from flask import Request

HOST = "127.0.0.1"
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "style-src-attr 'unsafe-inline'; img-src blob: data:; connect-src 'self'; "
    "form-action 'none'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",  # the key is in the address
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def is_allowed(request: Request, key: str) -> bool:
    """Check the key, and that no other site made the request or pointed its own name here."""
    address = f"{HOST}:{request.environ['SERVER_PORT']}"
    return (
        hmac.compare_digest(request.args.get("key", "").encode(), key.encode())
        and request.headers.get("Host") == address
        and request.headers.get("Origin") in (None, f"http://{address}")
        and request.headers.get("Sec-Fetch-Site") in (None, "none", "same-origin")
    )
