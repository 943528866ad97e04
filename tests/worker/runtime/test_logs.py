"""The format of log lines."""

import json
import logging

from restock_connectors.server.address import Address
from restock_worker.runtime import logs


def test_a_log_line_is_one_json_object_with_no_password_in_any_spelling():
    formatter = logs._Formatter("worker", Address("redis://:s3cr%40t@127.0.0.1"), None)
    error = ValueError("s3cr@t")
    record = logging.makeLogRecord(
        {"msg": "a\nb s3cr%40t", "levelname": "ERROR", "exc_info": (ValueError, error, None)}
    )
    with logs.about(plan="plan-1"):
        line = formatter.format(record)
    assert "\n" not in line
    assert json.loads(line).items() >= {"plan": "plan-1", "message": "a\nb ***", "error": "ValueError: ***"}.items()
