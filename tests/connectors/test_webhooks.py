"""When a webhook tries again."""

from datetime import UTC, datetime

import pytest

from restock_connectors.webhooks import Failure, Webhook, retry_after

HOOK = Webhook(name="erp", url="http://127.0.0.1/orders", secret_env="SECRET")


def test_by_default_it_tries_for_days_and_at_uneven_times():
    down, waits = Failure("it answered 503"), []
    while not HOOK.gives_up(down, len(waits) + 1, sum(waits)):
        waits.append(HOOK.wait_after(down, len(waits) + 1))
    assert sum(waits) / 86_400 == pytest.approx(5, abs=0.01)
    assert 450 <= min(waits[10:]) < max(waits) <= 750


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("7200", 7200),
        ("Mon, 02 Mar 2026 09:00:00 GMT", 5 * 3600),
        ("Monday, 02-Mar-26 09:00:00 GMT", 5 * 3600),
        ("Mon Mar  2 09:00:00 2026", 5 * 3600),
        ("Sun, 01 Mar 2026 09:00:00 GMT", 0),
        ("9" * 400, 7 * 86_400),
        *((bad, 0) for bad in ("", "-5", "soon", "nan")),
    ],
    ids=lambda value: str(value)[:30],
)
def test_retry_after_is_seconds_or_a_date(header, seconds):
    assert retry_after(header, datetime(2026, 3, 2, 4, tzinfo=UTC)) == seconds
    assert HOOK.wait_after(Failure("it answered 429", wait=seconds), 1) >= seconds
