// The live page: follows the console's stream, and says so at once when it cannot.
const SILENCE_MS = 4000;
// A failure is shown for this long after it last happened.
const FAILED_MS = 5000;
const NO_STATIONS = [];
const present = { alerts: new Map(), shakemaps: new Map(), status: null, heardMs: performance.now() };
// The list: what the archive has, and what the stream has told since, which is newer.
const events = new Map();
const MOST_EVENTS = 30;
const MOST_FAULTY = 100;
let view, drawnNetwork, stream, past, isArchiveAway, faultyKey;
let causes = new Map();

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(15_000) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

function connect() {
  stream?.close();
  stream = new EventSource("page/stream");
  const on = (kind, take) => stream.addEventListener(kind, ({ data }) => take(JSON.parse(data)));
  on("status", (status) => {
    if (status.mode !== present.status?.mode) present.clock = past = null;
    Object.assign(present, { status, heardMs: performance.now() });
    if (status.now_ms) present.clock = { atMs: status.now_ms, heardMs: present.heardMs };
  });
  on("shakemap", (shakemap) => present.shakemaps.set(shakemap.id, shakemap));
  on("alert", (alert) => {
    // A past earthquake never hides a present one.
    const before = present.alerts.get(alert.event_id);
    if (alert.serial > (before?.serial ?? 0)) past = null;
    if (alert.kind === "warning" && !alert.final && before?.kind !== "warning") scrollTo(0, 0);
    present.alerts.set(alert.event_id, alert);
    events.set(alert.event_id, summaryOf(alert, events.get(alert.event_id)));
    draw();
  });
}

const isLost = () => performance.now() > present.heardMs + SILENCE_MS;

// A link can die without closing, so silence is what counts.
async function keepUp() {
  const [wanted, hasFailed] = [present.status?.network, failure && !failure.isMended];
  if (failure) failure.isMended = true;
  try {
    if (isLost() || hasFailed) connect();
    if (wanted && (wanted !== drawnNetwork || hasFailed) && !isLost()) await makeView(wanted);
  } finally {
    setTimeout(keepUp, view?.network.land || failure || isLost() ? 2000 : 200);
  }
}

async function makeView(wanted) {
  const network = await get("page/network").catch(() => Promise.reject(t("the map cannot be loaded")));
  const old = view;
  view = drawnNetwork = null;
  old?.remove();
  [view, drawnNetwork] = [new View(network), wanted];
  listEvents();
}

async function listEvents() {
  try {
    for (const archived of (await get(`api/events?limit=${MOST_EVENTS}`)).items) {
      const [told, { first_issued_at, warned_at, shakemap_id }] = [events.get(archived.event_id), archived];
      events.set(archived.event_id, told?.serial > archived.serial ? { ...told, first_issued_at, warned_at: warned_at ?? told.warned_at, shakemap_id } : archived);
    }
    causes = new Map((await get("api/stations?faulty=true&limit=1000")).items.map(({ id, reason }) => [id, reason]));
    isArchiveAway = false;
  } catch {
    isArchiveAway = true;
  }
}

async function openPast({ event_id, serial, shakemap_id }) {
  try {
    const alert = present.alerts.get(event_id) ?? await get(`api/events/${encodeURIComponent(event_id)}/alerts/${serial}`);
    const shakemaps = shakemap_id ? [await get(`page/shakemaps/${encodeURIComponent(shakemap_id)}`)] : [];
    past = { clockMs: null, alerts: [alert], tenths: NO_STATIONS, shakemaps };
    Object.assign(byId("slider"), { min: 1, max: alert.serial, step: 1 }).value = alert.serial;
    scrollTo(0, 0);
  } catch {
    isArchiveAway = true;
  }
}

// An earlier report shows the countdown as it then stood.
async function showReport(serial) {
  const opened = past;
  const alert = await get(`api/events/${encodeURIComponent(opened.alerts[0].event_id)}/alerts/${serial}`).catch(() => null);
  if (alert && past === opened && serial === byId("slider").valueAsNumber) {
    Object.assign(past, { alerts: [alert], clockMs: alert.final ? null : Date.parse(alert.issued_at) });
  }
}

// The stream tells which stations are silent, and the archive why.
function listFaulty(tenths) {
  const silent = (view?.network.stations ?? []).filter((_, k) => tenths[k] === null).map(([id]) => id);
  const ids = [...new Set([...silent, ...causes.keys()])];
  const rows = ids.slice(0, MOST_FAULTY).map((id) => `${id}: ${causes.get(id) ?? t("no data")}`);
  const key = JSON.stringify([japanese, ids.length, rows]);
  if (key === faultyKey) return;
  faultyKey = key;
  byId("faulty").hidden = !ids.length;
  byId("faulty").firstChild.textContent = t("Stations not working: {}", ids.length);
  byId("faulty").lastChild.replaceChildren(...rows.map((row) => element("li", row)));
}

function faultOf(status) {
  if (isLost()) return t("CONNECTION LOST: no warning will show");
  if (!status || status.up) return "";
  if (status.held_until && status.reason !== "no heartbeat") return t("HELD: an operator holds all alerts until {}", TIME.format(Date.parse(status.held_until)));
  return t("NOT WATCHING: {}", t(status.reason));
}

function limitsOf(status, clockMs) {
  const mutes = (status?.mutes ?? []).filter(({ until }) => Date.parse(until) > clockMs).map(({ subject, until, cost }) => `${t("Muted: {} until {}", subject, TIME.format(Date.parse(until)))} (${cost})`);
  const shown = mutes.length > 2 ? [t("{} mutes are in force", mutes.length)] : mutes;
  return [...shown, status?.reads_controls === false && t("Operators' orders cannot be read")].filter(Boolean).join(" · ");
}

function draw() {
  const { status, clock } = present;
  // The stream clock, run on between messages: this device's own may be wrong.
  const clockMs = clock ? clock.atMs + performance.now() - clock.heardMs : Date.now();
  if (performance.now() > failure?.atMs + FAILED_MS && view) [failure, byId("failed").hidden] = [null, true];
  const fault = faultOf(status);
  setBanner("lost", fault);
  setBanner("muted", limitsOf(status, clockMs));
  setBanner("mode", [MODES[status?.mode], past && "A PAST EARTHQUAKE"].filter(Boolean).map((each) => t(each)).join(" · "));
  document.body.classList.toggle("lost", Boolean(fault) && !past);
  byId("back").hidden = byId("player").hidden = !past;
  if (!view) {
    const isUnfed = status && !status.setup;
    setText("kind", t(isUnfed ? "Waiting for the first data" : "Connecting"));
    setBanner("why", isUnfed ? t(status.mode === "live" ? "The map appears once ingest has published its stations." : "Play records into the cluster with yure feed.") : "");
  }

  setText("clock", TIME.format(clockMs));
  setText("watching", status?.stations && !fault ? t("{} of {} stations", status.live_stations, status.stations) : "");
  // What a drill left behind has no place on a live map.
  const current = (told, timeOf) => {
    if (clock) for (const [id, own] of told) if (clockMs > timeOf(own) + SHOWN_MS) told.delete(id);
    return [...told.values()].filter((own) => own.mode === (status ?? own).mode && clockMs < timeOf(own) + SHOWN_MS);
  };
  const alerts = shownAmong(current(present.alerts, (alert) => Date.parse(alert.issued_at)), clockMs);
  const now = { clockMs, alerts, tenths: status?.tenths ?? NO_STATIONS, clipped: status?.clipped, shakemaps: current(present.shakemaps, (map) => map.clock_ms) };
  view?.draw(past ?? now, Boolean(fault));
  byId("cancel").hidden = !isOperator || Boolean(past) || !view?.shown || view.shown.final;

  const newestFirst = [...events.values()].sort((a, b) => Date.parse(b.first_issued_at) - Date.parse(a.first_issued_at));
  for (const { event_id } of newestFirst.splice(MOST_EVENTS)) events.delete(event_id);
  view?.list(newestFirst, openPast);
  setText("past-note", isArchiveAway ? t("The archive is not answering.") : events.size ? "" : t("None yet."));
}

byId("back").onclick = () => (past = null);
byId("slider").oninput = () => showReport(byId("slider").valueAsNumber);
translate();
connect();
keepUp();
setInterval(draw, 50);
setInterval(listEvents, 5000);
setInterval(() => listFaulty(present.status?.tenths ?? NO_STATIONS), 1000);
