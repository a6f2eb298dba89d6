"""The metric of how safe the stored data is."""

from contextlib import suppress

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from workers.connection import Connection, StoreUnavailableError
from workers.durability import data_risks


def data_risk_metrics(connection: Connection | None) -> bytes:
    registry, meaning = CollectorRegistry(), "Whether a setting of Redis lets it lose or evict data"
    family = GaugeMetricFamily("coco_redis_data_at_risk", meaning, labels=["setting"])
    with suppress(StoreUnavailableError):
        for setting, risky in (data_risks(connection) if connection else {}).items():
            family.add_metric([setting], risky)
    registry.register(_Fixed(family))
    return generate_latest(registry)


class _Fixed(Collector):
    def __init__(self, metric: Metric) -> None:
        self._metric = metric

    def collect(self) -> list[Metric]:
        return [self._metric]
