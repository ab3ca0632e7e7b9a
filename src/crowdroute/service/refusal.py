"""Why a request is turned down."""


class Refusal(Exception):
    """Becomes an HTTP error, and rolls back the transaction that it is raised in."""

    def __init__(self, status: int, code: str, message: str, field: str | None = None) -> None:
        super().__init__(status, code, message, field)
        self.status, self.code, self.message, self.field = status, code, message, field


def not_found(kind: str, name: object) -> Refusal:
    return Refusal(404, "not_found", f"there is no {kind} {name}", "id")


def invalid(message: str, field: str | None) -> Refusal:
    return Refusal(422, "invalid", message, field)


def conflict(code: str, message: str, field: str | None = None) -> Refusal:
    return Refusal(409, code, message, field)


def unknown_token() -> Refusal:
    message = "send a valid token, as the header Authorization: Bearer TOKEN"
    return Refusal(401, "unauthorized", message, "Authorization")
