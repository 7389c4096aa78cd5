// Wires the page together, and says at all times whether it is live.

const HOLDS = { running: "Running", held: "Waiting to start", paused: "Paused", emergency: "Emergency stop" };
const NOT_LIVE = {
  connecting: ["Connecting", () => ""],
  waiting: ["No team yet", () => "No team has been heard yet. Is it running, and in the same ROS domain?"],
  stale: ["Not live", (age) => `The coordinator is silent. This picture is ${age} old, and robots may be moving.`],
  lost: ["Not connected", (age) => `No connection to the console, or the run has ended. This picture is ${age} old, and robots may be moving.`],
  broken: ["Not live", () => `The page could not draw the team: ${fault}. Reload it.`],
  refused: ["Not connected", () => "This address is no longer valid. Open the one that the console printed at its last start."],
};
const HEALTH_PERIOD = 100; // ms
const ANSWER_TIME = 6000; // ms for which an acceptance is shown; a refusal stays

const tools = new Tools(send, showTools);
const map = new LiveMap(byId("ground"), byId("map"), tools);
const link = new Link(showState, showLayer);
let objective = null;
let sent = 0;
let fault = "";

async function send(command) {
  const number = (sent += 1);
  showAnswer("Sending…", true);
  const { ok, words } = await link.send(command);
  if (ok && number !== sent) return;
  const shown = (sent += ok ? 0 : 1); // no earlier timer may hide a failure
  showAnswer(words, ok);
  byId("answer").querySelector("[data-action]").hidden = ok || !words.includes("start_anyway");
  if (ok) setTimeout(() => { byId("answer").hidden ||= shown === sent; }, ANSWER_TIME);
}

function showAnswer(words, ok) {
  const answer = Object.assign(byId("answer"), { hidden: false, className: ok ? "" : "failed" });
  answer.querySelector("[data-action]").hidden = true;
  setText(answer.firstElementChild, words);
}

function showState(state) {
  update(document.body.dataset, { rights: state.commands ? "command" : "watch" });
  update(byId("share"), { pathname: `/${state.watch}/` });
  setText(byId("name"), state.name);
  setText(byId("clock"), state.time === null ? "" : clockText(state.time));
  setText(byId("legend"), `${LEGENDS[state.shows] ?? ""}${state.commands ? " Choose a robot to give it an order." : ""}`);
  update(document.querySelector("[data-tool=hotspot]"), { hidden: ["survey", "patrol"].includes(state.shows) });
  showRobots(state.robots, tools.robot, map.scene);
  showChanges(state, send);
  showHealth();
  map.setState(state);
}

function showLayer(name, layer) {
  if (name === "events") return showEvents(layer);
  if (name === "objective") return showObjective((objective = layer));
  return map.setLayer(name, layer);
}

function showHealth() {
  const { kind, seconds } = fault ? { kind: "broken", seconds: 0 } : link.health();
  const hold = link.state?.hold;
  const [title, explain] = NOT_LIVE[kind] ?? [HOLDS[hold] ?? "Unknown", () => link.state.trouble];
  const trouble = explain(seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`);
  update(document.body.dataset, { link: kind });
  update(byId("hold").dataset, { state: kind === "live" ? String(hold) : "" });
  setText(byId("hold"), title);
  setText(byId("trouble"), trouble);
  setText(document.querySelector("title"), `${title}: ${link.state?.name ?? "console"}`);
  update(byId("trouble"), { hidden: !trouble });
  update(byId("stopped"), { hidden: hold !== "emergency" });
}

function showTools() {
  for (const button of document.querySelectorAll("[data-tool]")) button.setAttribute("aria-pressed", button.dataset.tool === tools.tool);
  byId("map").classList.toggle("drawing", tools.tool !== null);
  byId("chosen").hidden = tools.robot === null;
  setText(byId("chosen").firstElementChild, tools.robot ?? "");
  byId("hint").hidden = tools.tool === null;
  setText(byId("hint").firstElementChild, HINTS[tools.tool] ?? "");
  byId("finish").hidden = tools.corners.length < 3;
  map.redraw();
}

function emergencyStop() {
  if (link.state?.commands) send({ action: "emergency_stop" });
}

function onClick(selector, act) {
  for (const element of document.querySelectorAll(selector)) element.addEventListener("click", (event) => act(element, event));
}

onClick("[data-action]", (button) => send({ action: button.dataset.action, ...(button.closest("#chosen") && { robot: tools.robot }) }));
onClick("[data-tool]", ({ dataset: { tool } }) => {
  tools.use(tool === tools.tool ? null : tool);
  byId("map").focus();
});
onClick("[data-zoom]", (button) => map.zoomBy(Number(button.dataset.zoom)));
onClick("#finish", () => tools.finish());
onClick("#cancel", () => tools.use(null));
onClick("#dismiss", () => { byId("answer").hidden = true; });
onClick("#robots tbody", (_, { target }) => {
  const name = target.closest("tr").cells[0].textContent;
  tools.choose(name === tools.robot ? null : name);
  byId("chosen").scrollIntoView({ block: "center" });
});

// The stop acts on the press, since a finger that slips gives no click. A click without one is a key's.
byId("stop").addEventListener("pointerdown", emergencyStop);
onClick("#stop", (_, { detail }) => detail || emergencyStop());
document.addEventListener("keydown", ({ key, repeat, ctrlKey, metaKey, altKey }) => {
  if (repeat || ctrlKey || metaKey || altKey) return;
  if (key.toLowerCase() === "x") emergencyStop();
  if (key.toLowerCase() === "f") tools.finish();
  if (key === "Escape" && !tools.tool) tools.choose(null);
  if (key === "Escape") tools.use(null);
});
window.addEventListener("resize", () => objective && showObjective(objective));
window.addEventListener("error", ({ error }) => { fault ||= error?.message ?? ""; });
document.addEventListener("visibilitychange", showHealth);
setInterval(showHealth, HEALTH_PERIOD);
link.follow();
