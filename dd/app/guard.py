"""Keeps other web pages, and oversized uploads, away from the local server."""

from collections.abc import Awaitable, Callable
from typing import Any

MAX_UPLOAD_BYTES = 5_000_000
_FORM_OVERHEAD = 10_000

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]


class LocalOnly:
    """ASGI middleware. The Host check stops DNS rebinding, and the Origin check stops requests from other sites."""

    def __init__(self, app: Callable[[Message, Receive, Send], Awaitable[None]], port: int) -> None:
        self.app = app
        self.hosts = {
            f"{name}{suffix}" for name in ("127.0.0.1", "localhost") for suffix in (f":{port}", *[""] * (port == 80))
        }

    def _refusal(self, scope: Message) -> tuple[int, str] | None:
        headers = {name.decode("latin-1").lower(): value.decode("latin-1").lower() for name, value in scope["headers"]}
        origins = {None, *(f"http://{host}" for host in self.hosts)}
        if headers.get("host") not in self.hosts or headers.get("origin") not in origins:
            return 403, "ddsolar answers only its own page on this machine."
        if "transfer-encoding" in headers:
            return 411, "The size of an upload must be stated."
        length = headers.get("content-length", "0")
        if not length.isdecimal() or int(length) > MAX_UPLOAD_BYTES + _FORM_OVERHEAD:
            return 413, f"The limit for an upload is {MAX_UPLOAD_BYTES / 1e6:g} MB."
        return None

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        async def unframed(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), (b"x-frame-options", b"DENY")]
            await send(message)

        refusal = self._refusal(scope) if scope["type"] in ("http", "websocket") else None
        if refusal is None:
            await self.app(scope, receive, unframed)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await send(
                {"type": "http.response.start", "status": refusal[0], "headers": [(b"content-type", b"text/plain")]}
            )
            await send({"type": "http.response.body", "body": refusal[1].encode()})
