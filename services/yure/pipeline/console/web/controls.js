// What an operator can order. The server decides who may; this only hides what would be refused.
const { login } = JSON.parse(byId("data").textContent);
const isOperator = login?.role === "operator";
const names = (text) => text.split(",").map((name) => name.trim()).filter(Boolean);
const isSensor = (name) => name.split(".").length === 4;
// By choice: its title, what it asks for, and the order that this makes.
const CHOICES = {
  cancel: ["Cancel an alert", "Event", (text) => ({ action: "cancel", event_id: text })],
  mute: ["Mute stations or sensors", "Names, with commas between", (text) => ({ action: "mute", stations: names(text).filter((name) => !isSensor(name)), sensors: names(text).filter(isSensor) })],
  area: ["Mute an area", "Latitude, longitude, radius in km", (text) => ({ action: "mute", area: names(text) })],
  hold: ["Hold all alerts", null, () => ({ action: "hold" })],
  lift: ["End a mute or a hold", "Its id", (text) => ({ action: "lift", lifts: text })],
  test: ["Send a test", "Receivers, with commas between", (text) => ({ action: "test", receivers: names(text) })],
  inspection: ["Record an inspection", "Places, lines or stretches, with commas between, or * for all", (text) => ({ action: "inspection", places: names(text) })],
};

function openDesk(choice, subject = "") {
  byId("action").replaceChildren(...Object.entries(CHOICES).map(([key, [title]]) => new Option(t(title), key)));
  byId("action").value = choice;
  chooseAction(subject);
  if (!byId("desk").open) byId("desk").showModal();
  byId(subject ? "reason" : "action").focus();
  listStanding();
}

function chooseAction(subject = "") {
  const [, asks, make] = CHOICES[byId("action").value];
  const lasts = ["mute", "hold"].includes(make("").action);
  setText("subject-title", t(asks ?? ""));
  setText("answer", "");
  Object.assign(byId("subject"), { value: subject, required: Boolean(asks) });
  const zone = TIME.formatToParts().find(({ type }) => type === "timeZoneName").value;
  setText("until-title", t(lasts ? "For how long, such as 30m or 2h, or until a time in {}" : "When it began, in {}, if not just now", zone));
  Object.assign(byId("until"), { value: "", required: lasts });
  byId("subject-row").hidden = !asks;
  byId("until-row").hidden = !lasts && byId("action").value !== "inspection";
}

async function listStanding() {
  const standing = await get("api/controls").catch(() => []);
  byId("standing").replaceChildren(...standing.map(({ id, action, until, who, reason, stations, sensors, cost }) => {
    const end = Object.assign(element("button", t("End it…")), { type: "button", onclick: () => openDesk("lift", id) });
    const what = [t(action), ...stations, ...sensors].join(" ");
    return element("li", t("{} until {}", what, TIME.format(Date.parse(until))), ` · ${who}: ${reason} ${cost && `(${cost})`} `, end);
  }));
}

// The page shows local time, so it reads a time with no zone as local. Null if it is no span or time.
function withZone(text) {
  const [, date, time = "00:00"] = text.match(/^(\d{4}-\d\d-\d\d)(?:[T ]+(\d\d?:\d\d(?::\d\d)?))?$/) ?? [];
  if (date) return new Date(`${date}T${time.replace(/^\d:/, "0$&")}`).toJSON();
  return /^[\d.]+ ?[a-z]+$|:\d\d ?(Z|[+-]\d\d(:?\d\d)?)$/i.test(text) ? text : null;
}

function answer(text, isDone) {
  setText("answer", text);
  byId("answer").className = isDone ? "" : "refused";
}

async function giveOrder(submitted) {
  submitted.preventDefault();
  const order = { ...CHOICES[byId("action").value][2](byId("subject").value), reason: byId("reason").value };
  const when = byId("until").value.trim();
  if (when && !withZone(when)) return answer(t("NOT DONE: {}", t("a time must be like 2024-03-01 17:00")));
  if (when) order[order.places ? "began" : "until"] = withZone(when);
  byId("give").disabled = true;
  try {
    const headers = { "Content-Type": "application/json", "X-Yure-CSRF": login.csrf };
    const response = await fetch("api/controls", { method: "POST", headers, body: JSON.stringify(order) });
    const { cost, detail } = await response.json();
    answer(response.ok ? `${t("Done.")} ${cost.replace(/^./, (first) => first.toUpperCase())}` : t("NOT DONE: {}", t(detail)), response.ok);
    if (response.ok) byId("reason").value = "";
    if (response.ok && order.action === "cancel") byId("desk").close();
    else listStanding();
  } catch {
    answer(t("No answer came. See under Orders and refusals whether it was given."));
  }
  byId("give").disabled = false;
}

byId("account").hidden = !login || (!login.role && !login.has_provider);
setText("who", login?.role ? login.name : "");
byId("login").hidden = Boolean(login?.role);
byId("audit").hidden = byId("logout").hidden = !login?.role;
byId("logout").onclick = async () => {
  const response = await fetch("logout", { method: "POST" }).catch(() => null);
  if (response?.ok) location.reload();
  else setText("who", t("The log-out failed: {}", (await response?.json().catch(() => null))?.detail ?? t("no answer came")));
};
byId("operate").hidden = !isOperator;
byId("operate").onclick = () => openDesk("mute");
byId("cancel").onclick = () => openDesk("cancel", view.shown.event_id);
byId("action").onchange = () => chooseAction();
byId("leave").onclick = () => byId("desk").close();
byId("order").onsubmit = giveOrder;
// From a link on the restart sheet.
if (isOperator && fixed("inspected")) {
  openDesk("inspection", fixed("inspected"));
  history.replaceState(null, "", location.pathname);
}
