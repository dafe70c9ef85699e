"""Tools that run the services on records: replays, and a cluster on one machine."""
