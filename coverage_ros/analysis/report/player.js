// Play, pause and scrub.

async function startPlayer(section, run) {
  const part = (name) => section.querySelector(`.${name}`);
  const replay = new Replay(part("scene"), run.replay);
  const [first, last] = [run.times[0], run.times.at(-1)];
  let now = first;
  let animation = null;
  let timeAt;

  function show(time) {
    now = Math.min(Math.max(time, first), last);
    const working = replay.draw(now);
    const value = Number(run.values[latest(run.times, now)].toPrecision(5));
    timeAt = drawChart(part("chart"), [run], now);
    if (run.links) {
      drawChart(part("links"), [{ ...run, values: run.links, colour: COLOURS.recover }], now, replay.radio.range);
    }
    part("scrub").value = now;
    part("clock").textContent = `${now.toFixed(1)} s`;
    const words = { survey: `${(100 * value).toFixed(1)}% is done`, patrol: `The longest time unseen is ${value} s` };
    const outcome = words[run.objective] ?? `Objective ${value}`;
    part("status").textContent = `${outcome}, with ${working} of ${replay.robots.length} robots working.`;
  }

  function pause() {
    cancelAnimationFrame(animation);
    animation = null;
    part("play").textContent = "Play";
  }

  function play() {
    if (now >= last) now = first;
    part("play").textContent = "Pause";
    let before = null;
    animation = requestAnimationFrame(function step(clock) {
      show(now + ((clock - (before ?? clock)) / 1000) * part("speed").value);
      before = clock;
      if (now < last) animation = requestAnimationFrame(step);
      else pause();
    });
  }

  await replay.loaded;
  part("speed").value = [...part("speed").options].find((option) => last - first <= 30 * option.value)?.value ?? 100;
  Object.assign(part("scrub"), { min: first, max: last });
  part("play").addEventListener("click", () => (animation === null ? play() : pause()));
  part("scrub").addEventListener("input", () => show(Number(part("scrub").value)));
  part("chart").addEventListener("click", (event) => show(timeAt(event.offsetX)));
  window.addEventListener("resize", () => show(now));
  show(last);
  if (run.idleness) showIdleness(section, replay, run.idleness);
}

const runs = JSON.parse(document.getElementById("runs").textContent);
document.querySelectorAll(".run").forEach((section, index) => startPlayer(section, runs[index]));

const comparison = document.querySelector("#comparison .chart");
if (comparison) {
  drawChart(comparison, runs);
  window.addEventListener("resize", () => drawChart(comparison, runs));
}
