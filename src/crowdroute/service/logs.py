"""One JSON object a line on standard error. No token, address or position is ever logged."""

import json
import logging
from datetime import UTC, datetime

_logger = logging.getLogger("crowdroute.service")


def log(event: str, **fields: object) -> None:
    _logger.info(event, extra={"fields": fields})


def log_failure(event: str) -> None:
    """Log the exception that is being handled."""
    _logger.exception(event)


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    _logger.setLevel(logging.INFO)


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)
