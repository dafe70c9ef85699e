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
  byId("until").required = lasts;
  byId("subject-row").hidden = !asks;
  byId("until-row").hidden = !lasts;
}

async function listStanding() {
  const standing = await get("api/controls").catch(() => []);
  byId("standing").replaceChildren(...standing.map(({ id, action, until, who, reason, stations, sensors, cost }) => {
    const end = Object.assign(element("button", t("End it…")), { type: "button", onclick: () => openDesk("lift", id) });
    const what = [t(action), ...stations, ...sensors].join(" ");
    return element("li", t("{} until {}", what, TIME.format(Date.parse(until))), ` · ${who}: ${reason} ${cost && `(${cost})`} `, end);
  }));
}

async function giveOrder(submitted) {
  submitted.preventDefault();
  const order = { ...CHOICES[byId("action").value][2](byId("subject").value), reason: byId("reason").value };
  if (byId("until").required) order.until = byId("until").value;
  byId("give").disabled = true;
  try {
    const headers = { "Content-Type": "application/json", "X-Yure-CSRF": login.csrf };
    const response = await fetch("api/controls", { method: "POST", headers, body: JSON.stringify(order) });
    const answer = await response.json();
    setText("answer", response.ok ? `${t("Done.")} ${answer.cost}` : t("NOT DONE: {}", t(answer.detail)));
    byId("answer").className = response.ok ? "" : "refused";
    if (response.ok) byId("reason").value = "";
    if (response.ok && order.action === "cancel") byId("desk").close();
    else listStanding();
  } catch {
    setText("answer", t("No answer came. See under Orders and refusals whether it was given."));
  }
  byId("give").disabled = false;
}

byId("account").hidden = !login || (!login.role && !login.has_provider);
setText("who", login?.role ? login.name : "");
byId("login").hidden = Boolean(login?.role);
byId("audit").hidden = byId("logout").hidden = !login?.role;
byId("logout").onclick = () => fetch("logout", { method: "POST" }).then(() => location.reload());
byId("operate").hidden = !isOperator;
byId("operate").onclick = () => openDesk("mute");
byId("cancel").onclick = () => openDesk("cancel", view.shown.event_id);
byId("action").onchange = () => chooseAction();
byId("leave").onclick = () => byId("desk").close();
byId("order").onsubmit = giveOrder;
