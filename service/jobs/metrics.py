"""The metrics of how safe the stored data and its history are."""

from contextlib import suppress

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from workers.connection import Connection, StoreUnavailableError
from workers.durability import data_risks
from workers.stored.history import HistoryUse, history_use


def store_metrics(connection: Connection | None) -> bytes:
    meaning = "Whether a setting of Redis lets it lose or evict data"
    risks = GaugeMetricFamily("coco_redis_data_at_risk", meaning, labels=["setting"])
    families: list[Metric] = [risks]
    with suppress(StoreUnavailableError):
        for setting, risky in (data_risks(connection) if connection else {}).items():
            risks.add_metric([setting], risky)
        families += _history_families(history_use(connection)) if connection else []
    registry = CollectorRegistry()
    registry.register(_Fixed(families))
    return generate_latest(registry)


def _history_families(use: HistoryUse) -> list[Metric]:
    sizes = GaugeMetricFamily("coco_history_bytes", "Past versions", labels=["tier", "owner"])
    meaning = "Whether room is so short that past days may be shed"
    at_risk = GaugeMetricFamily("coco_history_at_risk", meaning, labels=["owner"])
    shed = CounterMetricFamily("coco_history_shed", "Versions given up for room", labels=["tier"])
    for labels, size in use.sizes.items():
        sizes.add_metric(labels, size)
    for owner, risky in use.at_risk.items():
        at_risk.add_metric([owner], risky)
    for tier, count in use.shed.items():
        shed.add_metric([tier], count)
    return [sizes, at_risk, shed]


class _Fixed(Collector):
    def __init__(self, metrics: list[Metric]) -> None:
        self._metrics = metrics

    def collect(self) -> list[Metric]:
        return self._metrics
