"""Stops a train when its depot must stop, and lets it go if that is cancelled."""

from yure.client import AlertStream

stopped_for: set[str] = set()

with AlertStream(targets=["depot"], on_status=lambda s: print(s.reason, flush=True)) as alerts:
    for alert in alerts:
        depot = next((target for target in alert.targets if target.id == "depot"), None)
        if depot and depot.must_stop:
            if not stopped_for:
                print(f"STOP: {depot.pga_jr_gal:.0f} gal is predicted", flush=True)
            stopped_for.add(alert.event_id)
        if alert.event_id in stopped_for and alert.replaced_by:
            stopped_for = stopped_for - {alert.event_id} | {alert.replaced_by}
        # After a real earthquake, it is for people to say that the line is safe.
        elif alert.event_id in stopped_for and alert.kind == "cancel":
            stopped_for.remove(alert.event_id)
            if not stopped_for:
                print("GO: it was no earthquake", flush=True)
