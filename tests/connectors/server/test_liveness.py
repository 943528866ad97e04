"""The roll call through a failover and a pause."""

from restock_connectors.server import connection, liveness
from restock_connectors.server.address import Address
from tests.support.one_address import OneAddress


def test_a_client_that_only_reads_calls_the_roll_on_the_new_primary(tmp_path):
    with OneAddress(tmp_path) as servers:
        pool = (reader := connection.client_for(Address(servers.url))).connection_pool
        for opened in [pool.get_connection() for _ in range(3)]:
            pool.release(opened)
        servers.wait_for_replica()
        servers.fail_over(kill=False)
        with servers.primary.client.pubsub() as service:
            service.subscribe("restock:roll-call:0")
            service.get_message(timeout=60)
            liveness.roll_call(reader, 0.1)
            assert service.get_message(timeout=10)["data"].startswith(b"restock:answers:")


def test_a_late_confirmation_is_not_taken_for_an_answer(client):
    with client.pubsub() as silent_service:
        silent_service.subscribe("restock:roll-call:3")
        silent_service.get_message(timeout=60)
        client.client_pause(400)
        assert liveness.roll_call(client, 0.1) == []
