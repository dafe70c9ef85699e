"""Stops a train when 40 gal is predicted at its depot, and says when nobody is watching."""

from yure.client import AlertStream

with AlertStream(on_status=lambda status: print(status.reason, flush=True)) as alerts:
    for alert in alerts:
        for target in alert.targets:
            if target.id == "depot" and target.pga_jr_gal >= 40:
                print(f"STOP: {target.pga_jr_gal:.0f} gal is due at {target.s_arrival}", flush=True)
                raise SystemExit
