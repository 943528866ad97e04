"""The queue through a failover."""

from restock_connectors.server.address import Address
from restock_worker.tasks.broker import PLAN_BATCH, QUEUE, celery_app
from tests.support.one_address import OneAddress


def test_a_worker_whose_acknowledgement_meets_a_replica_can_take_the_next_task(tmp_path):
    with OneAddress(tmp_path) as servers, celery_app(Address(servers.url)) as app, app.connection_for_read() as broker:
        for number in range(2):
            app.send_task(PLAN_BATCH, ("plan", number))
        (channel := broker.default_channel).basic_qos(prefetch_count=1)
        first = channel.basic_get(QUEUE)
        assert not channel.qos.can_consume()
        servers.wait_for_replica()
        servers.fail_over(kill=False)
        first.ack()
        assert channel.qos.can_consume()
        (second := channel.basic_get(QUEUE)).ack()
        assert second.decode()[0] == ["plan", 1]
