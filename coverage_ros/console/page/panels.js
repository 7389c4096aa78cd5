// What stands beside the map. All that comes from the team is set as text, and never as markup.

const LEGENDS = {
  cells: "Each colour is the part that one robot covers. Orange ground matters most.",
  seen: "Each colour is what one robot sees, and hatched ground is unseen.",
  survey: "Green is done and yellow is left. Dashed lines are the routes.",
  patrol: "Lines are the loops. The redder the ground, the longer it has gone unseen.",
};

function byId(id) {
  return document.getElementById(id);
}

// Leaves alone what has not changed, which spares the browser a new layout, and a screen reader the news.
function update(target, values) {
  for (const [key, value] of Object.entries(values)) if (target[key] !== value) target[key] = value;
}

function setText(element, textContent) {
  update(element, { textContent });
}

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// A simulation counts from 0, and a real team from 1970.
function clockText(seconds) {
  if (seconds > 1e9) return new Date(1000 * seconds).toLocaleTimeString([], { hourCycle: "h23" });
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const padded = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${padded(minutes)}:${padded(rest)}` : `${minutes}:${padded(rest)}`;
}

function showRow(row, robot, chosen, colour) {
  const [{ firstChild: button }, status, task, charge, place, reason] = row.cells;
  const percent = robot.charge === null ? "" : `${Math.round(100 * robot.charge)}%`;
  const looks = String([robot.status, chosen, colour, percent]);
  if (row.looks !== looks) {
    Object.assign(row, { looks, className: chosen ? `${robot.status} chosen` : robot.status });
    Object.assign(charge.firstChild, { hidden: !percent, value: robot.charge ?? 0 });
    button.setAttribute("aria-pressed", chosen);
    button.firstChild.style.background = colour;
  }
  setText(button.lastChild, robot.name);
  setText(status, robot.status);
  setText(task, robot.task);
  setText(charge.lastChild, percent);
  setText(place, robot.position?.map((at) => at.toFixed(Math.abs(at) < 100 ? 1 : 0)).join(", ") ?? "");
  setText(reason, robot.reason);
}

// Rows are changed in place, so that focus and scrolling survive.
function showRobots(robots, chosen, scene) {
  const body = byId("robots").tBodies[0];
  while (body.rows.length > robots.length) body.lastElementChild.remove();
  while (body.rows.length < robots.length) body.append(byId("row").content.firstElementChild.cloneNode(true));
  const counts = new Map();
  robots.forEach((robot, index) => {
    showRow(body.rows[index], robot, robot.name === chosen, scene?.colourOf(robot.number) ?? "");
    counts.set(robot.status, (counts.get(robot.status) ?? 0) + 1);
  });
  byId("robots").classList.toggle("batteries", robots.some(({ charge }) => charge !== null));
  setText(byId("tally"), [...counts].sort().map(([status, count]) => `${count} ${status}`).join(", "));
}

function showChanges({ hotspots, keepouts }, send) {
  const changes = [...hotspots.map(({ name }) => ["hotspot", name]), ...keepouts.map((name) => ["keepout", name])];
  const section = byId("changes");
  if (section.dataset.shown === JSON.stringify(changes)) return;
  section.dataset.shown = JSON.stringify(changes);
  section.hidden = !changes.length;
  section.querySelector("ul").replaceChildren(...changes.map(([className, name]) => {
    const remove = make("button", { className: "commanding", onclick: () => send({ action: "remove", name }) }, "×");
    remove.setAttribute("aria-label", `Remove ${name}`);
    return make("li", { className }, name, remove);
  }));
}

function showEvents(events) {
  byId("events").replaceChildren(...events.map(({ time, words, alarm }) => (
    make("li", { className: alarm ? "alarm" : "" }, make("time", {}, clockText(time)), make("span", {}, words))
  )).reverse());
}

function showObjective({ words, measure, times, values }) {
  setText(byId("headline"), words);
  setText(byId("measure"), measure);
  if (times.length > 1) drawChart(byId("chart"), [{ times, values, colour: ACCENT }]);
  else freshContext(byId("chart"));
}
