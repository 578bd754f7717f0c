"""Flask's session in an encrypted cookie with a tag store, in place of the signed one."""
import base64
import hashlib
import os
import time
from typing import Any

from encrypt_to_self import EtSSHA256, InvalidTag
from flask import Flask
from flask.sessions import SecureCookieSessionInterface, session_json_serializer
from itsdangerous import BadSignature


class Serializer:
    """A cookie is the time, which is its AD; the nonce; and the ciphertext with its tag."""

    def __init__(self, cipher: EtSSHA256) -> None:
        self.cipher = cipher

    def dumps(self, session: dict[str, Any]) -> str:
        now, nonce = int(time.time()).to_bytes(8, "big"), os.urandom(12)
        sealed = self.cipher.encrypt(nonce, session_json_serializer.dumps(session).encode(), now)
        return base64.urlsafe_b64encode(now + nonce + sealed).decode()

    def loads(self, cookie: str, max_age: int) -> Any:
        """A TagStoreError passes through, so that a failed store is logged, and is no logout."""
        try:
            data = base64.urlsafe_b64decode(cookie)
            if int.from_bytes(data[:8], "big") < time.time() - max_age:
                raise BadSignature("expired")  # before the store would count a refusal
            text = self.cipher.decrypt(data[8:20], data[20:], data[:8])
        except (InvalidTag, ValueError) as error:
            raise BadSignature("not authentic") from error
        return session_json_serializer.loads(text.decode())


class EtsSessions(SecureCookieSessionInterface):
    def __init__(self, app: Flask, tag_store: str) -> None:
        if not app.secret_key or not tag_store:
            raise ValueError("sessions need a SECRET_KEY and a tag store")
        secret = app.secret_key if isinstance(app.secret_key, bytes) else app.secret_key.encode()
        cipher = EtSSHA256(hashlib.sha256(b"ets session" + secret).digest(), tag_store=tag_store,
                           tag_store_lifetime=app.permanent_session_lifetime * 2,
                           tag_store_sync=False)
        cipher.encrypt(os.urandom(12), b"", None)  # fails the boot if the store does not work
        self.sealer = Serializer(cipher)

    def get_signing_serializer(self, app: Flask) -> Any:
        return self.sealer
