// The map: land, the shakemap, warned places, stations, and each source with its fronts.
const FRONTS = { p_s: { color: "#5cc8ff", weight: 2, fill: false }, s_s: { color: "#ff4a3d", weight: 3, fillOpacity: 0.08 } };
const RUPTURE = [{ color: "#000", weight: 8 }, { color: "#fff", weight: 4 }];
const SAME_ORIGIN_MS = 10_000;
const FRONTS_MS = 45_000;
const HANDS_OFF_MS = 60_000;
const CLOSE_UP_M = 600_000;

class MapView {
  constructor(network, seismology, chooseSite) {
    this.network = network;
    this.seismology = seismology;
    this.sources = new Map();
    this.bounds = L.latLngBounds(network.bounds);
    // In an element of its own, so that nothing is left of a map before it, even of one that failed.
    byId("map").replaceWith(Object.assign(element("div"), { id: "map" }));
    const map = (this.map = L.map("map", { zoomAnimation: false, zoomSnap: 0.25, zoomControl: false, maxZoom: 12 }));
    this.frame(this.bounds);
    this.touchedMs = -Infinity;
    // Banners come and go.
    this.resizes = new ResizeObserver(() => map.invalidateSize({ animate: false }));
    this.resizes.observe(byId("map"));
    for (const touch of ["pointerdown", "wheel"]) byId("map").addEventListener(touch, () => (this.touchedMs = performance.now()));
    map.attributionControl.setPrefix("Leaflet").addAttribution("Natural Earth, GeoNames (CC BY 4.0)");
    byId("key").open = matchMedia("(min-width: 761px) and (min-height: 501px)").matches;
    L.control.zoom({ position: "topright" }).addTo(map);
    L.control.scale({ imperial: false }).addTo(map);
    // Bottom to top. Each has its own canvas, so the fronts move without redrawing the rest.
    const panes = ["land", "shakemap", "coast", "warned", "towns", "stations", "fronts"];
    panes.forEach((name, k) => Object.assign(map.createPane(name).style, { zIndex: 401 + k, pointerEvents: "none" }));
    this.on = Object.fromEntries(panes.map((pane) => [pane, { renderer: L.canvas({ pane }), interactive: false }]));

    L.geoJSON(network.land, { ...this.on.land, style: { stroke: false, fillColor: "#263242", fillOpacity: 1 } }).addTo(map);
    if (network.land) L.polygon(this.sea(), { ...this.on.coast, stroke: false, fillColor: "#0d1520", fillOpacity: 0.75 }).addTo(map);
    L.geoJSON(network.regions, { ...this.on.coast, style: { color: "#46566b", weight: 0.6, fill: false } }).addTo(map);
    L.geoJSON(network.land, { ...this.on.coast, style: { color: "#8798ad", weight: 1, fill: false } }).addTo(map);
    L.geoJSON(network.borders, { ...this.on.coast, style: { color: "#c9d4e2", weight: 1.2, dashArray: "5 4" } }).addTo(map);
    L.geoJSON(network.sections, { ...this.on.coast, style: { color: "#7fd6a4", weight: 2.5 } }).addTo(map);
    this.towns = new TownLayer(network.towns ?? []).addTo(map);
    this.warned = L.layerGroup().addTo(map);
    this.shakemaps = L.layerGroup().addTo(map);
    this.ruptures = L.layerGroup().addTo(map);
    this.stations = new StationLayer(network.stations, seismology).addTo(map);
    this.site = L.marker([0, 0], { icon: L.divIcon({ className: "site", iconSize: [30, 30] }), interactive: false });
    map.on("click", ({ latlng }) => {
      const away = network.targets.map(([, ...at]) => latlng.distanceTo(at));
      if (away.length) chooseSite(network.targets[away.indexOf(Math.min(...away))][0]);
    });
  }

  remove() {
    this.resizes.disconnect();
    this.map.remove();
  }

  frame(bounds) {
    this.map.fitBounds(bounds, { padding: [20, 20], maxZoom: 9.5, animate: false });
  }

  // On a wall nobody zooms, so a wide map closes in on a warning, and opens out after it.
  follow(alerts) {
    const warning = alerts.findLast(({ kind, source }) => kind === "warning" && source);
    if (warning?.event_id === this.followed) return;
    this.followed = warning?.event_id;
    if (performance.now() < this.touchedMs + HANDS_OFF_MS) return;
    const around = warning && this.near(warning.source.latitude, warning.source.longitude).toBounds(CLOSE_UP_M);
    const isCloser = around && this.map.getBoundsZoom(around) > this.map.getBoundsZoom(this.bounds);
    this.frame(isCloser ? around : this.bounds);
  }

  // It veils the shakemap, so that the coast stays plain.
  sea() {
    const { type, coordinates } = this.network.land.geometry;
    const { lng } = this.bounds.getCenter();
    const world = [[-85, lng - 200], [85, lng - 200], [85, lng + 200], [-85, lng + 200]];
    return [world, ...L.GeoJSON.coordsToLatLngs(type === "Polygon" ? coordinates : coordinates.flat(), 1)];
  }

  // The same place, on the network's side of the date line.
  near(latitude, longitude) {
    return L.latLng(latitude, longitude + 360 * Math.round((this.bounds.getCenter().lng - longitude) / 360));
  }

  markSite([id, ...at]) {
    this.site.unbindTooltip().setLatLng(at).addTo(this.map);
    this.site.bindTooltip(element("span", id), { permanent: true, direction: "bottom", offset: [0, 12] });
    this.towns.keepClearOf(at);
  }

  draw({ clockMs, alerts, tenths, clipped, shakemaps }) {
    this.stations.show(tenths, clipped);
    if (!same(alerts, this.drawnAlerts)) this.drawAlerts((this.drawnAlerts = alerts));
    const shown = shakemaps.filter((each) => !alerts.some((alert) => displaces(alert, each, clockMs)));
    if (!same(shown, this.drawnMaps)) this.drawShakemaps((this.drawnMaps = shown));
    for (const { source, fronts } of this.sources.values()) {
      for (const [wave, circle] of fronts) {
        const km = clockMs === null ? null : this.seismology.frontKm(wave, source, clockMs);
        if (km === null) circle.remove();
        else if (circle.getRadius() !== 1000 * km || !this.map.hasLayer(circle)) circle.setRadius(1000 * km).addTo(this.map);
      }
    }
  }

  drawAlerts(alerts) {
    this.follow(alerts);
    const known = new Set(this.sources.keys());
    for (const { marker, fronts } of this.sources.values()) [marker, ...fronts.values()].forEach((each) => each.remove());
    this.sources.clear();
    for (const { event_id, source, final } of alerts.filter(({ source, kind }) => source && kind !== "cancel")) {
      const at = this.near(source.latitude, source.longitude);
      const icon = L.divIcon({ className: "epicentre", html: "×", iconSize: [32, 32] });
      const waves = final ? [] : Object.entries(FRONTS);
      this.sources.set(event_id, {
        source,
        marker: L.marker(at, { icon, interactive: false }).addTo(this.map),
        fronts: new Map(waves.map(([wave, style]) => [wave, L.circle(at, { ...this.on.fronts, ...style, radius: 0 })])),
      });
      if (!known.has(event_id)) this.map.panInside(at, { padding: [50, 50], animate: false });
    }

    this.ruptures.clearLayers();
    for (const { rupture } of alerts.filter(({ rupture }) => rupture)) {
      const line = rupture.latitude.map((latitude, k) => this.near(latitude, rupture.longitude[k]));
      for (const style of RUPTURE) L.polyline(line, { ...this.on.fronts, ...style }).addTo(this.ruptures);
    }

    const warned = (kind) => new Set(alerts.flatMap((alert) => alert[kind].filter(mustStop).map((p) => p.id)));
    const [regions, targets] = [warned("regions"), warned("targets")];
    const key = JSON.stringify([[...regions].sort(), [...targets].sort()]);
    if (key === this.drawnWarned) return;
    this.drawnWarned = key;
    this.warned.clearLayers();
    const style = { ...this.on.warned, color: "#ff4a3d", weight: 1.5, fillOpacity: 0.22 };
    L.geoJSON(this.network.regions.filter((region) => regions.has(region.properties.id)), style).addTo(this.warned);
    const stopped = this.network.sections.filter((section) => targets.has(section.properties.id));
    L.geoJSON(stopped, { ...style, weight: 5 }).addTo(this.warned);
    for (const { properties } of stopped) targets.delete(properties.id);
    const radius = this.network.targets.length > 50 ? 4 : 7;
    for (const [id, ...at] of this.network.targets) {
      if (targets.has(id)) L.circleMarker(at, { ...style, radius, fillOpacity: 0.5 }).addTo(this.warned);
    }
  }

  drawShakemaps(shakemaps) {
    this.shakemaps.clearLayers();
    L.geoJSON(shakemaps, {
      ...this.on.shakemap,
      coordsToLatLng: ([longitude, latitude]) => this.near(latitude, longitude),
      style: ({ properties }) => ({ stroke: false, smoothFactor: 0.1, fillColor: properties.fill, fillOpacity: properties.from_intensity < 3 ? 0.3 : 0.65 }),
    }).addTo(this.shakemaps);
  }
}

// An earlier earthquake's map gives way while the waves of a later one are on their way.
function displaces({ source, final, kind }, shakemap, clockMs) {
  if (!source || final || kind === "cancel") return false;
  const originMs = Date.parse(source.origin_time);
  return originMs > (shakemap.origin_ms ?? shakemap.clock_ms) + SAME_ORIGIN_MS && clockMs < originMs + FRONTS_MS;
}

// The archive keeps a report as it was issued, and one from before 0.4.0 has no must_stop.
const mustStop = (place) => place.must_stop ?? (place.warned || place.threshold_reached);
const same = (a, b) => a.length === b?.length && a.every((each, k) => each === b[k]);
