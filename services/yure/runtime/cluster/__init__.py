"""The host that runs services on Kafka, as Faust agents."""
