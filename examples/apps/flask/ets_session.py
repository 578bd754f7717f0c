"""Keeps Flask's session in an encrypted cookie with a tag store, in place of a signed cookie."""
import base64
import functools
import hashlib
import os
import time
import zlib
from typing import Any

from encrypt_to_self import EtSSHA256, InvalidTag, TagNotKept
from flask import Flask, current_app, request
from flask.sessions import SecureCookieSessionInterface, session_json_serializer
from itsdangerous import BadSignature

# A compressed session's length hints at its content, so compress only what would not fit a cookie.
LONGEST_UNCOMPRESSED = 2900
STOCK = os.environ.get("ETS_STOCK", "")  # only for a rolling deploy


class Serializer:
    """A cookie holds the time (also its AD), the nonce, and the ciphertext with its tag."""

    def __init__(self, ciphers: list[EtSSHA256], stock: Any) -> None:
        self.ciphers, self.stock = ciphers, stock

    def dumps(self, session: dict[str, Any]) -> str:
        if STOCK == "write":
            return str(self.stock.dumps(session))
        now, nonce = int(time.time()).to_bytes(8, "big"), os.urandom(12)
        text = session_json_serializer.dumps(session).encode()
        if len(text) > LONGEST_UNCOMPRESSED:
            text = zlib.compress(text)
        sealed = self.ciphers[0].encrypt(nonce, text, now)
        return base64.urlsafe_b64encode(now + nonce + sealed).decode()

    def loads(self, cookie: str, max_age: int) -> Any:
        """A TagStoreError passes through, so a failed store is an error and not a logout."""
        if STOCK and "." in cookie:
            return self.stock.loads(cookie, max_age=max_age)
        try:
            data = base64.urlsafe_b64decode(cookie)
        except ValueError as error:
            raise BadSignature("not base64") from error
        if int.from_bytes(data[:8], "big") < time.time() - max_age:
            raise BadSignature("expired")  # checked first, so that it counts as no refusal
        for cipher in self.ciphers:
            try:
                text = cipher.decrypt(data[8:20], data[20:], data[:8])
            except TagNotKept:
                current_app.logger.error("ets: the tag store refused a cookie: %r",
                                         (request.method, request.path, request.remote_addr))
                break
            except (InvalidTag, ValueError):
                continue
            is_json = text.startswith(b"{")
            return session_json_serializer.loads(
                (text if is_json else zlib.decompress(text)).decode())
        raise BadSignature("not authentic")


class EtsSessions(SecureCookieSessionInterface):
    def __init__(self, app: Flask, tag_store: str) -> None:
        if not app.secret_key or not tag_store:
            raise ValueError("sessions need a SECRET_KEY and a tag store")
        if STOCK not in ("", "read", "write"):
            raise ValueError("ETS_STOCK must be read, write or unset")
        if STOCK:
            app.logger.warning("ets: sessions can be forged while ETS_STOCK is set")

        @functools.cache
        def cipher(secret: str | bytes) -> EtSSHA256:
            raw = secret.encode() if isinstance(secret, str) else secret
            return EtSSHA256(hashlib.sha256(b"ets session" + raw).digest(), tag_store=tag_store,
                             tag_store_lifetime=app.permanent_session_lifetime * 2,
                             tag_store_sync=False)

        self.cipher = cipher
        cipher(app.secret_key).encrypt(os.urandom(12), b"", None)  # no boot without a store

    def get_signing_serializer(self, app: Flask) -> Any:
        if not app.secret_key:
            return None
        secrets = [app.secret_key, *(app.config.get("SECRET_KEY_FALLBACKS") or [])]
        return Serializer([*map(self.cipher, secrets)], super().get_signing_serializer(app))
