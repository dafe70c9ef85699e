"""The relay's Prometheus metrics. No label takes a subscriber's name; the log has those."""

from prometheus_client import Counter, Gauge

MESSAGES = Counter("yure_relayed", "Attempts at delivery.", ["channel", "outcome"])
FAILING = Gauge("yure_relay_failing", "Brokers and webhooks that cannot be reached.", ["channel"])

# A counter that is born at 1 shows no increase.
MESSAGES.labels("mqtt", "sent")
MESSAGES.labels("mqtt", "failed")
for _outcome in ("sent", "failed", "expired"):
    MESSAGES.labels("webhook", _outcome)
