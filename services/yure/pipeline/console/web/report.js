// A replay's report: the same view under a time slider, and the figures.
const report = JSON.parse(byId("data").textContent);
const view = new View(report.network);
const slider = Object.assign(byId("slider"), { min: report.from_ms, max: report.until_ms });
slider.value = report.shown_ms;
let playing = null;

function latestOfEach(items, key, isDue) {
  return [...new Map(items.filter(isDue).map((item) => [item[key], item])).values()];
}

function draw() {
  if (playing) slider.value = playing.clockMs + performance.now() - playing.sinceMs;
  const clockMs = slider.valueAsNumber;
  if (clockMs >= report.until_ms - 100) playing = null;
  setBanner("mode", t(report.simulated ? "SIMULATED: this earthquake never happened" : MODES.replay));
  setText("clock", TIME.format(clockMs));
  setText("play", t(playing ? "Pause" : "Play"));
  const events = new Map();
  for (const alert of report.alerts) {
    const [earlier, isLater] = [events.get(alert.event_id), Date.parse(alert.issued_at) > clockMs];
    if (!isLater || !earlier) events.set(alert.event_id, { ...summaryOf(alert, earlier), isLater });
  }
  view.list([...events.values()].reverse(), (event) => seek(Date.parse(event.warned_at ?? event.first_issued_at)));
  setText("past-note", events.size ? "" : t("None yet."));
  const [, tenths, clipped] = report.shaking.findLast(([atMs]) => atMs <= clockMs) ?? report.shaking[0];
  setBanner("lead", leadAt(view.site?.[0]));
  view.draw({
    clockMs,
    alerts: shownAmong(latestOfEach(report.alerts, "event_id", (a) => Date.parse(a.issued_at) <= clockMs), clockMs),
    shakemaps: latestOfEach(report.shakemaps, "id", (map) => map.clock_ms <= clockMs && clockMs < map.clock_ms + SHOWN_MS),
    tenths,
    clipped,
  });
}

// What the chosen site was told of the strongest earthquake, whatever the slider shows.
function leadAt(id) {
  if (id === undefined || !report.earthquake) return "";
  const { at, lead_s, kind } = report.leads.find((own) => own.id === id) ?? {};
  if (!kind) return t("{}: no alert", id);
  const told = t(kind === "warned" ? "{}: warned at {}" : "{}: not warned; forecast at {}", id, timeOfDay(at));
  return t(lead_s >= 0 ? "{}, {} s before S" : "{}, {} s after S", told, Math.abs(lead_s).toFixed(1));
}

function nameEarthquake() {
  const source = report.earthquake;
  if (!source) return;
  const name = `M${source.magnitude.toFixed(1)}, ${placeOf(source)}, ${TIME.format(Date.parse(source.origin_time))}`;
  document.title = `Yure: ${name}`;
  setText("watching", name);
}

function seek(clockMs) {
  playing = null;
  slider.value = clockMs;
  draw();
}

function word(tag, english) {
  const made = element(tag);
  made.dataset.word = english;
  return made;
}

function figureOf({ title, caption, svg, rows }) {
  const figure = element("figure", word("h3", title), word("p", caption));
  if (rows) {
    const head = element("tr", ...["Method", "First", "Largest"].map((name) => word("th", name)));
    const body = rows.map(([name, ...cells]) => element("tr", word("td", name), ...cells.map((cell) => element("td", cell))));
    figure.append(element("table", head, ...body));
  } else {
    figure.append(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
    for (const text of figure.querySelectorAll("text")) {
      if (Object.hasOwn(JAPANESE, text.textContent)) text.dataset.word = text.textContent;
    }
  }
  return figure;
}

slider.oninput = () => seek(slider.valueAsNumber);
byId("play").onclick = () => {
  const clockMs = slider.valueAsNumber >= report.until_ms - 100 ? report.from_ms : slider.valueAsNumber;
  playing = playing ? null : { clockMs, sinceMs: performance.now() };
};
byId("figures").append(...report.figures.map(figureOf));
document.addEventListener("translated", nameEarthquake);
translate();
draw();
setInterval(draw, 50);
