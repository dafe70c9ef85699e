// Everything that the console and the report share: given a moment, it draws the map and the panel.
const TITLES = { warning: "Earthquake warning", forecast: "Earthquake forecast", cancel: "Cancelled" };
const MODES = { drill: "DRILL: this is not a real earthquake", replay: "REPLAY: this is not happening now" };
const MARKS = { drill: "DRILL", replay: "REPLAY" };
const KEY = [
  ["■", "#80ffff", "Station, and what it feels"],
  ["□", "#7d8da1", "Silent station"],
  ["×", "#fff", "Epicentre"],
  ["◯", "#5cc8ff", "P wave"],
  ["◯", "#ff4a3d", "S wave front"],
  ["●", "#ff4a3d", "Warned place"],
  ["◎", "#fff", "Chosen site"],
  ["━", "#fff", "Rupture"],
];
const SHOWN_MS = 180_000;
const MOST_NAMES = 12;

class View {
  constructor(network) {
    this.network = network;
    this.seismology = new Seismology(network);
    this.map = new MapView(network, this.seismology, (id) => fixed("site") === null && this.choose(id, true));
    byId("here").hidden = !network.targets.length;
    byId("site").replaceChildren(...network.targets.map(([id]) => new Option(id, id)));
    byId("site").onchange = () => this.choose(byId("site").value, true);
    this.sectionIds = new Set(network.sections.map(({ properties }) => properties.id));
    // A wall display must never show another site's countdown in place of its own.
    if (fixed("site") === null) this.choose(this.named(remembered("site") ?? "")?.[0] ?? network.targets[0]?.[0]);
    else this.choose(fixed("site"));
    this.life = new AbortController();
    document.addEventListener("translated", () => (this.drawLegend(), this.map.map.fire("translated")), this.life);
    this.drawLegend();
  }

  remove() {
    this.life.abort();
    this.map.remove();
  }

  named(id = "") {
    const { targets } = this.network;
    return targets.find(([own]) => own === id) ?? targets.find(([own]) => own.toLowerCase() === id.trim().toLowerCase());
  }

  choose(id, remember = false) {
    this.site = this.named(id);
    this.missing = this.site ? null : id;
    byId("site").value = this.site?.[0] ?? "";
    if (!this.site) return;
    this.map.markSite(this.site);
    if (remember) remembered("site", this.site[0]);
  }

  drawLegend() {
    setText("largest-title", t(this.seismology.isMercalli ? "Largest MMI" : "Largest intensity"));
    setText("intensity-title", t(this.seismology.isMercalli ? "MMI" : "Intensity"));
    const classes = this.seismology.classes.map((each) => paint(element("b"), each)).reverse();
    byId("legend").replaceChildren(element("b", t(this.seismology.isMercalli ? "MMI scale" : "JMA scale")), ...classes);
    const rows = KEY.map(([sign, colour, meaning]) => element("li", Object.assign(element("b", sign), { style: `color: ${colour}` }), t(meaning)));
    byId("key").lastChild.replaceChildren(...rows);
  }

  // `alerts` has the latest report on each earthquake. `clockMs` is null for one that is over.
  draw(moment, blind = false) {
    const rank = (alert) => ["cancel", "forecast", "warning"].indexOf(alert.kind) * 10 + (alert.max_intensity ?? 0) + 30 * !alert.final;
    const alerts = [...moment.alerts].sort((a, b) => rank(b) - rank(a));
    this.drawAlert((this.shown = alerts[0]), blind);
    const standing = alerts.filter(({ kind }) => kind !== "cancel");
    this.drawOutlook(standing, moment.clockMs);
    this.drawStops(standing, moment.clockMs);
    // Last, so that no fault of the map's hides a warning.
    this.map.draw(moment);
  }

  // Sections that follow one another on a line are one row, with the least time of any of them.
  drawStops(alerts, clockMs) {
    if (!same(alerts, this.stopsOf)) this.stops = stretchesIn((this.stopsOf = alerts), this.network.sections);
    const rows = this.stops.slice(0, MOST_NAMES).map(({ line, name, from_km, to_km, dueMs }) => {
      const leftS = clockMs === null || !dueMs ? 0 : Math.floor((dueMs - clockMs) / 1000);
      return `${line ? `${line} ${from_km}–${to_km} km` : name}${leftS > 0 ? `: ${t("{} s", leftS)}` : ""}`;
    });
    const more = this.stops.length - rows.length;
    byId("stops").hidden = !rows.length;
    setText("stops", t("Stop: {}", more ? t("{} and {} more", rows.join(", "), more) : rows.join(", ")));
  }

  drawAlert(alert, blind) {
    byId("alert").className = alert ? `${alert.kind} ${alert.mode}` : "";
    setBanner("mark", alert && alert.mode !== "live" ? t(MARKS[alert.mode]) : "");
    setBanner("why", alert?.kind === "cancel" ? alert.reason : "");
    setText("kind", t(alert ? TITLES[alert.kind] : blind ? "Unknown" : "No earthquake"));
    byId("details").hidden = !alert || alert.kind === "cancel";
    const warned = (alert?.regions.length ? alert.regions : (alert?.targets ?? [])).filter((place) => mustStop(place) && !this.sectionIds.has(place.id));
    byId("warned").hidden = !warned.length;
    if (!alert) return;
    const { source } = alert;
    paint(byId("largest"), alert.max_intensity === null ? null : this.seismology.classOf(alert.max_intensity, alert.max_mmi));
    setText("size", sizeOf(source));
    setText("place", placeOf(source));
    setText("rupture", alert.rupture ? t("Rupture about {} km long", 10 * Math.round(alert.rupture.length_km / 10)) : "");
    setText("origin", source ? TIME.format(Date.parse(source.origin_time)) : "");
    setText("serial", `${t(alert.final ? "Report {}, final" : "Report {}", alert.serial)} · ${source ? timeOfDay(alert.issued_at) : TIME.format(Date.parse(alert.issued_at))}`);
    const names = warned.slice(0, MOST_NAMES).map((place) => place.name || place.id).join(", ");
    setText("warned", t("Warned: {}", warned.length > MOST_NAMES ? t("{} and {} more", names, warned.length - MOST_NAMES) : names));
  }

  drawOutlook(alerts, clockMs) {
    setBanner("site-note", this.missing ? t("There is no site named {}.", this.missing) : "");
    byId("outlook").hidden = !alerts.length || !this.site;
    if (byId("outlook").hidden) return;
    const [id, ...at] = this.site;
    const own = alerts.map((alert) => {
      const target = alert.targets.find((target) => target.id === id);
      const dueMs = target?.s_arrival ? Date.parse(target.s_arrival) : alert.source && this.seismology.sArrivalMs(alert.source, at);
      return { alert, target, dueMs };
    });
    // Shaking that is still to come goes first. Otherwise it is the earthquake in the headline.
    const { target, dueMs } = own.find(({ alert, target, dueMs }) => target && !alert.final && dueMs > clockMs) ?? own[0];
    // A site that a report does not list is below class 3, and long-period class 1.
    paint(byId("intensity"), target ? this.seismology.classOf(target.intensity, target.mmi) : { label: this.seismology.isMercalli ? "≤IV" : "<3" });
    paint(byId("long-period"), LONG_PERIOD[target?.long_period_class]);
    const leftS = clockMs === null ? 0 : Math.floor((dueMs - clockMs) / 100) / 10;
    setText("countdown", !dueMs ? "–" : leftS > 0 ? t("{} s", Math.floor(leftS)) : t("arrived"));
  }

  // Each event has the fields of /api/events. Rows are left alone unless they change, so that a click lands.
  list(events, open) {
    const key = JSON.stringify([japanese, events]);
    if (key === this.listed) return;
    this.listed = key;
    const rows = events.map((event) => {
      const badge = paint(element("b"), event.max_intensity === null ? null : this.seismology.classOf(event.max_intensity, event.max_mmi));
      const source = event.magnitude === null ? null : event;
      const size = event.kind === "cancel" ? "" : `${sizeOf(source)}${source ? " · " : ""}`;
      const first = event.warned_at === event.first_issued_at ? "warning" : "forecast";
      const later = [event.warned_at && first !== "warning" && t("warning at {}", timeOfDay(event.warned_at)), event.kind === "cancel" && t("Cancelled")];
      const mark = MARKS[event.mode] && !document.body.matches(".report") ? `${t(MARKS[event.mode])} · ` : "";
      const lines = [`${TIME.format(Date.parse(event.first_issued_at))} ${t(first)}`, later.filter(Boolean).join(" · "), mark + size + placeOf(source)].filter(Boolean);
      const button = element("button", badge, element("span", lines.join("\n")));
      button.classList.toggle("later", Boolean(event.isLater));
      button.onclick = () => open(event);
      return element("li", button);
    });
    byId("events").replaceChildren(...rows);
  }
}

function stretchesIn(alerts, sections) {
  const due = new Map(alerts.flatMap(({ targets }) => targets.filter(mustStop).map((own) => [own.id, Date.parse(own.s_arrival)])));
  const stretches = [];
  for (const { properties: own } of sections.filter(({ properties }) => due.has(properties.id))) {
    const [last, dueMs] = [stretches.at(-1), due.get(own.id)];
    if (own.line && last?.line === own.line && last.to_km === own.from_km) Object.assign(last, { to_km: own.to_km, dueMs: Math.min(last.dueMs, dueMs) });
    else stretches.push({ ...own, dueMs });
  }
  return stretches;
}

// An event of the list, as of this report.
function summaryOf({ event_id, serial, kind, mode, max_intensity, max_mmi, issued_at, source }, earlier) {
  const { magnitude = null, depth_km, latitude, longitude, place, place_ja } = source ?? {};
  const where = { magnitude, depth_km, latitude, longitude, place, place_ja };
  const warned_at = earlier?.warned_at ?? (kind === "warning" ? issued_at : null);
  return { first_issued_at: issued_at, ...earlier, warned_at, event_id, serial, kind, mode, max_intensity, max_mmi, ...where };
}

function paint(node, look) {
  const label = String(look?.label ?? "–");
  if (node.textContent !== label) node.textContent = label;
  Object.assign(node.style, { background: look?.colour ?? "", color: look?.ink ?? "" });
  return node;
}

function setBanner(id, text) {
  byId(id).hidden = !text;
  setText(id, text);
}

const sizeOf = (source) => (source ? t("M{}, {} km deep", source.magnitude.toFixed(1), source.depth_km.toFixed(0)) : t("From shaking alone"));
const placeOf = (source) =>
  source ? (japanese && source.place_ja) || source.place || `${degrees(source.latitude, "NS")} ${degrees(source.longitude, "EW")}` : "";
const degrees = (value, sides) => `${Math.abs(value).toFixed(2)}°${sides[Number(value < 0)]}`;

// Of each earthquake's latest report, those to show. A cancellation also clears away what had ended before it.
function shownAmong(alerts, clockMs) {
  const issuedMs = (alert) => Date.parse(alert.issued_at);
  const cancelledMs = Math.max(...alerts.filter(({ kind }) => kind === "cancel").map(issuedMs));
  return alerts.filter((alert) => {
    const isCleared = alert.final && (issuedMs(alert) < cancelledMs || alerts.some(({ event_id }) => event_id === alert.replaced_by));
    return !isCleared && clockMs < issuedMs(alert) + (alert.kind === "cancel" ? SHOWN_MS / 6 : SHOWN_MS);
  });
}
