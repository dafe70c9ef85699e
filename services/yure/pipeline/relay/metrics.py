"""The relay's Prometheus metrics. No label takes a subscriber's name; the log has those."""

from prometheus_client import Counter, Gauge

_MESSAGES = Counter("yure_relayed", "Attempts at delivery.", ["channel", "outcome"])
FAILING = Gauge("yure_relay_failing", "Brokers and webhooks that cannot be reached.", ["channel"])

# A counter that is born at 1 shows no increase.
MQTT = {own: _MESSAGES.labels("mqtt", own) for own in ("sent", "failed")}
WEBHOOK = {own: _MESSAGES.labels("webhook", own) for own in ("sent", "failed", "expired")}
