"""The source of dashboards/*.json. `make dashboards` writes them."""

import json
from pathlib import Path

from grafana_foundation_sdk.builders import common, dashboard, geomap, prometheus, table, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.runtime import UnknownDataquery
from grafana_foundation_sdk.models import common as common_models

PROMETHEUS = common_models.DataSourceRef("prometheus", "yure-prometheus")
POSTGIS = common_models.DataSourceRef("grafana-postgresql-datasource", "yure-postgis")
# The metrics of a process have no label for its service.
_WITH_SERVICE = '* on (instance) group_right () (yure_ready{job="yure"} >= bool 0)'


class Sql:
    """The SDK has no builder for PostgreSQL."""

    def __init__(self, text):
        self._text = " ".join(text.split())

    def build(self):
        query = {"refId": "A", "format": "table", "editorMode": "code", "rawQuery": True}
        return UnknownDataquery(query | {"rawSql": self._text})


def graph(title, unit, promql, legend):
    query = prometheus.Dataquery().expr(promql).legend_format(legend).ref_id("A")
    panel = timeseries.Panel().title(title).unit(unit).min(0).datasource(PROMETHEUS)
    return panel.legend(common.VizLegendOptions().show_legend(True)).with_target(query)


def rows(title, sql):
    return table.Panel().title(title).datasource(POSTGIS).with_target(Sql(sql))


def markers(title, sql, colour_by, scheme):
    style = {"color": {"field": colour_by}, "size": {"fixed": 6}, "opacity": 0.9}
    layer = (
        common.MapLayerOptions()
        .type("markers")
        .name(title)
        .config({"style": style, "showLegend": True})
        .location(common.FrameGeometrySource().mode(common_models.FrameGeometrySourceMode.AUTO))
    )
    panel = geomap.Panel().title(title).datasource(POSTGIS).with_target(Sql(sql))
    panel.color_scheme(dashboard.FieldColor().mode(scheme))
    panel.basemap(common.MapLayerOptions().type("default").name("Map"))
    panel.tooltip(geomap.TooltipOptions().mode("details"))
    # A map that fits its data takes this as its greatest zoom, and the default is the whole world.
    view = geomap.MapViewConfig().id("fit").all_layers(True).zoom(10)
    return panel.view(view).layers([layer]).height(14)


def quantile(share, histogram, by):
    rate = f'rate({histogram}_bucket{{job="yure"}}[$__rate_interval])'
    return f"histogram_quantile({share}, sum by ({by}, le) ({rate}))"


def rate(counter, by):
    return f'sum by ({by}) (rate({counter}{{job="yure"}}[$__rate_interval]))'


def system():
    service = "{{service}}"
    return [
        graph(
            "From a frame to each hop's output, p99",
            "s",
            quantile(0.99, "yure_frame_latency_seconds", "service"),
            service,
        ),
        graph(
            "Computing a tick, p99", "s", quantile(0.99, "yure_step_seconds", "service"), service
        ),
        graph("Data age", "s", 'max by (service) (yure_data_age_seconds{job="yure"})', service),
        graph("Lag", "short", 'max by (service) (yure_consumer_lag_records{job="yure"})', service),
        graph("Ready replicas", "short", 'sum by (service) (yure_ready{job="yure"})', service),
        graph("Records written", "ops", rate("yure_sent_total", "topic"), "{{topic}}"),
        graph("Records set aside", "ops", rate("yure_dead_letters_total", "service"), service),
        graph("Fresh starts", "ops", rate("yure_restarts_total", "service"), service),
        graph(
            "Relayed",
            "ops",
            rate("yure_relayed_total", "channel, outcome"),
            "{{channel}} {{outcome}}",
        ),
        graph(
            "Subscribers out of reach",
            "short",
            'min by (channel) (yure_relay_failing{job="yure"})',
            "{{channel}}",
        ),
        graph(
            "Cores",
            "short",
            f"{rate('process_cpu_seconds_total', 'instance')} {_WITH_SERVICE}",
            "{{service}} {{instance}}",
        ),
        graph(
            "Memory",
            "bytes",
            f'process_resident_memory_bytes{{job="yure"}} {_WITH_SERVICE}',
            "{{service}} {{instance}}",
        ),
    ]


_HEALTH = "(SELECT DISTINCT ON (id) * FROM station_health ORDER BY id, checked_at DESC)"


def network():
    return [
        markers(
            "Stations, by delay (30 s for no data)",
            f"""SELECT id, ST_Y(s.geom) AS latitude, ST_X(s.geom) AS longitude, state, reason,
                CASE WHEN state IN ('ok', 'delayed') THEN least(delay_s, 30)
                     WHEN state IS NOT NULL THEN 30 END AS delay_s
            FROM stations s LEFT JOIN {_HEALTH} h USING (id)
            WHERE setup = (SELECT version FROM setups ORDER BY logged_at DESC LIMIT 1)""",
            "delay_s",
            "continuous-GrYlRd",
        ),
        rows(
            "The worst stations",
            f"""SELECT id, state, reason, delay_s, gaps, clock_faults, checked_at FROM {_HEALTH} h
            ORDER BY state = 'ok', gaps DESC, delay_s DESC LIMIT 200""",
        ).height(14),
        graph(
            "Stations behind the alerts",
            "short",
            'max by (state) (yure_watched_stations{job="yure"})',
            "{{state}}",
        ),
        graph(
            "Stations by state",
            "short",
            'max by (state) (sum by (replica, state) (yure_stations{job="yure"}))',
            "{{state}}",
        ),
        graph(
            "Packet delay, p90",
            "s",
            quantile(0.9, "yure_packet_delay_seconds", "instance"),
            "{{instance}}",
        ),
        graph(
            "Gaps and other faults",
            "ops",
            f"max by (kind) ({rate('yure_station_faults', 'replica, kind')})",
            "{{kind}}",
        ),
        graph("Packets", "pps", rate("yure_packets_total", "server"), "{{server}}"),
        graph(
            "Ingest pods that each server streams to",
            "short",
            'sum by (server) (yure_seedlink_up{job="yure"})',
            "{{server}}",
        ),
    ]


_LATEST = """(SELECT DISTINCT ON (event_id) * FROM alerts WHERE $__timeFilter(issued_at)
    ORDER BY event_id, serial DESC)"""
_NEWEST = f"(SELECT event_id, serial FROM {_LATEST} a ORDER BY issued_at DESC LIMIT 1)"


def earthquakes():
    return [
        markers(
            "Epicentres, by magnitude",
            f"""SELECT event_id, ST_Y(geom) AS latitude, ST_X(geom) AS longitude, magnitude
            FROM {_LATEST} a WHERE geom IS NOT NULL""",
            "magnitude",
            "continuous-YlRd",
        ),
        markers(
            "The newest report's targets, by intensity",
            f"""SELECT id, latitude, longitude, intensity, method, warned, must_stop
            FROM alert_targets JOIN {_NEWEST} n USING (event_id, serial)""",
            "intensity",
            "continuous-YlRd",
        ),
        rows(
            "Earthquakes",
            f"""SELECT issued_at, event_id, kind, serial AS reports, magnitude, place, depth_km,
                max_intensity, final
            FROM {_LATEST} a ORDER BY issued_at DESC LIMIT 200""",
        ),
        rows(
            "The newest earthquake's reports",
            f"""SELECT a.serial, issued_at, kind, reason, magnitude, max_intensity
            FROM alerts a JOIN {_NEWEST} n USING (event_id) ORDER BY a.serial""",
        ),
    ]


def rendered():
    """Each dashboard's JSON, by file name."""
    files = {}
    for panels, since in ((system, "30m"), (network, "6h"), (earthquakes, "30d")):
        name = panels.__name__
        board = dashboard.Dashboard(f"Yure: {name}").uid(f"yure-{name}").tags(["yure"])
        board.refresh("10s").time(f"now-{since}", "now")
        board.link(dashboard.DashboardLink("Yure").type("dashboards").tags(["yure"]))
        for number, panel in enumerate(panels(), 1):
            board.with_panel(panel.id(number))
        files[f"{name}.json"] = json.dumps(board.build(), cls=JSONEncoder, indent=1) + "\n"
    return files


if __name__ == "__main__":
    for file_name, text in rendered().items():
        (Path(__file__).with_name("dashboards") / file_name).write_text(text)
