"""The web server, and the guards that keep it to the person at this machine."""

import io
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

import filelock
from flask import Flask, Request, Response, abort, g, render_template, request
from flask.typing import ResponseReturnValue as Answer
from jinja2 import StrictUndefined
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from tsptransform.desk import day, forms, setup
from tsptransform.desk.work import UNFORESEEN, Desk
from tsptransform.errors import InputError, TspTransformError
from tsptransform.formats.files import confined_to
from tsptransform.views.text import counted, numbers_of

_ADDRESS, _USUAL_PORT, _MOST_BYTES = "127.0.0.1", 8470, 100_000_000
_POLICY = "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
_EXPLANATIONS = {
    404: "There is no such page. It may have belonged to an earlier plan.",
    409: "That was not done: the desk was changed in another tab. This is how it stands now.",
    413: f"That is more than the {_MOST_BYTES // 10**6} MB that the desk takes at once.",
    500: UNFORESEEN,
}


class _Request(Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        """An upload waits in memory, and not in a temporary file outside the folder."""
        return io.BytesIO()


def serve(root: Path, port: int | None, announce: Callable[[str], object]) -> None:
    """Serve a folder until Ctrl-C."""
    desk = Desk(root)
    try:
        with filelock.FileLock(desk.path(".desk-lock"), timeout=0), _listener(port) as door:
            app = _application(desk, port := door.getsockname()[1])
            # Roomy, so that it is we who explain the limit, and nothing is spooled to a file.
            sizes = ("max_request_body_size", "inbuf_overflow", "outbuf_overflow")
            room: dict[str, Any] = dict.fromkeys(sizes, 2 * _MOST_BYTES)
            server = create_server(app, sockets=[door], threads=8, **room)
            announce(f"http://{_ADDRESS}:{port}/")
            server.run()
            desk.job.cancel.set()
            if desk.thread.is_alive():  # it hands in its best plan first
                desk.thread.join()
    except filelock.Timeout:
        raise InputError(f"{root}: another desk serves this folder already") from None


def _listener(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):  # the usual port, where it is free, keeps bookmarks working
            return socket.create_server((_ADDRESS, _USUAL_PORT))
    return socket.create_server((_ADDRESS, port or 0))


def _application(desk: Desk, port: int) -> Flask:
    app = Flask(__name__)
    app.request_class, app.config["MAX_CONTENT_LENGTH"] = _Request, _MOST_BYTES
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(desk=desk, most_bytes=_MOST_BYTES, too_large=_EXPLANATIONS[413])
    app.jinja_env.globals.update(counted=counted, numbers_of=numbers_of, plainly=forms.plainly)
    app.register_blueprint(day.pages)
    app.register_blueprint(setup.pages)

    @app.before_request
    def enter() -> Answer | None:
        g.root, g.held = desk.root, ExitStack()
        if _is_foreign(port):
            return Response("The desk serves only its own pages.", 403, mimetype="text/plain")
        if request.blueprint and request.view_args is not None:
            request.view_args["desk"] = desk
            g.held.enter_context(confined_to(desk.root))
            if request.endpoint not in ("day.progress", "setup.floor_picture"):
                g.held.enter_context(desk.lock)
                _require_present(desk)
        return None

    @app.after_request
    def secure(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers.update({"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"})
        return response

    app.teardown_request(lambda _: g.held.close())
    for kind in (TspTransformError, OSError, HTTPException):
        app.register_error_handler(kind, _explained)
    return app


def _is_foreign(port: int) -> bool:
    """Any site that is open in the browser can aim a form, or a name of its own, at 127.0.0.1."""
    header = request.headers.get
    hosts = [f"{name}:{port}".removesuffix(":80") for name in (_ADDRESS, "localhost")]
    origin = f"http://{header('Host')}"
    is_link = request.method == "GET" and header("Sec-Fetch-Dest") == "document"
    is_own = header("Sec-Fetch-Site", "none") in ("none", "same-origin") or is_link
    return header("Host") not in hosts or header("Origin", origin) != origin or not is_own


def _require_present(desk: Desk) -> None:
    """A form counts only if its page showed the present. For some, that is just the site file."""
    if request.method == "POST":
        parts = 1 if request.path in ("/setup/floor", "/setup/cart") else 2
        seen = request.headers.get("Desk-Seen", "").split()[:parts]
        if desk.thread.is_alive() or seen != desk.fingerprint().split()[:parts]:
            abort(409)
        if desk.head.proposal and request.path not in ("/accept", "/decline"):
            raise InputError("A change is waiting under Today. Decide on that first.")


def _explained(error: Exception) -> Answer:
    status = error.code or 500 if isinstance(error, HTTPException) else 400
    message = _EXPLANATIONS.get(status) or forms.plainly(error)
    if request.method == "POST":
        return {"error": message, "field": getattr(error, "field", "")}, status
    return render_template("base.html", message=message), status
