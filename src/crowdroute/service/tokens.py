"""Tokens. The database holds only their hashes.

A worker's token is made from a random salt, which is stored, and the operator's token, which is
not. So the operator can see a join link again, and a copy of the database gives none away.
"""

import base64
import hashlib
import hmac
import secrets

from crowdroute.service.storage.database import Database
from crowdroute.service.storage.metadata import get_metadata, set_metadata


def token_hash(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def worker_token(operator_token: str, salt: str) -> str:
    digest = hmac.digest(operator_token.encode(), salt.encode(), "sha256")
    return "crw_" + base64.urlsafe_b64encode(digest[:24]).decode()


def join_url(base_url: str, token: str) -> str:
    """A browser sends nothing after the # to any server, so no proxy can log the token."""
    return f"{base_url}/worker#{token}"


def new_token_columns(operator_token: str) -> dict[str, str]:
    salt = secrets.token_hex(16)
    return {"token_salt": salt, "token_hash": token_hash(worker_token(operator_token, salt))}


def new_operator_token() -> str:
    return "cro_" + secrets.token_urlsafe(24)


def settle_operator_token(database: Database, given: str | None) -> tuple[str, str | None]:
    """The hash of the token in force, and the token itself if it has just been made.

    A token that is given revokes the one that an earlier start made.
    """
    with database.write() as connection:
        if given:
            set_metadata(connection, "operator_token_hash", None)
            return token_hash(given), None
        if stored := get_metadata(connection, "operator_token_hash"):
            return stored, None
        made = new_operator_token()
        set_metadata(connection, "operator_token_hash", token_hash(made))
        return token_hash(made), made
