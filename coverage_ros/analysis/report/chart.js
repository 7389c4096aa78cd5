// Figures over time, and the strokes and labels that the scene uses too.

const COLOURS = {
  ink: "#22303c", grid: "#e6eaee", outside: "#dee3e8", road: "#8f99a3", fail: "#d11f1f", recover: "#0b7a75", density: "#5b6873",
  site: "#f2b134", order: "#5fb878",
};

// A cleared context whose units are CSS pixels, sharp on any screen.
function freshContext(canvas) {
  const ratio = window.devicePixelRatio || 1;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.resetTransform();
  context.clearRect(0, 0, width, height);
  context.scale(ratio, ratio);
  Object.assign(context, { font: "12px system-ui, sans-serif", lineJoin: "round" });
  return context;
}

function stroke(context, points, colour, width, dashes = []) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.setLineDash(dashes);
  context.stroke();
}

// Leaves the circle as the path, so that it can be filled.
function circle(context, [x, y], radius, colour, width, dashes = []) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.setLineDash(dashes);
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
}

function label(context, text, x, y, textAlign) {
  Object.assign(context, { fillStyle: COLOURS.ink, strokeStyle: "#ffffffcc", lineWidth: 3, textAlign });
  context.setLineDash([]);
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

function roundNumbers(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= 6);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, index) => Number(((first + index) * step).toPrecision(10)));
}

// Draws the runs, with their changes and a cursor if `now` is given, and a line at any `limit`.
// Returns the time at an x.
function drawChart(canvas, runs, now, limit) {
  const context = freshContext(canvas);
  const values = runs.flatMap((run) => run.values).concat(limit ?? []);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = 0.05 * Math.max(most - least, 1e-4 * Math.abs(most)) || 1;
  const [low, high] = [least - margin, most + margin];
  const start = Math.min(...runs.map((run) => run.times[0]));
  const span = Math.max(...runs.map((run) => run.times.at(-1))) - start || 1;
  const levels = roundNumbers(low, high);
  const left = 10 + Math.max(...levels.map((level) => context.measureText(level).width));
  const [right, top, bottom] = [canvas.clientWidth - 20, 8, canvas.clientHeight - 22];
  const x = (time) => left + ((right - left) * (time - start)) / span;
  const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);
  const upright = (time) => [[x(time), top], [x(time), bottom]];

  Object.assign(context, { fillStyle: COLOURS.ink, textAlign: "right" });
  for (const level of levels) {
    stroke(context, [[left, y(level)], [right, y(level)]], COLOURS.grid, 1);
    context.fillText(level, left - 6, y(level) + 4);
  }
  context.textAlign = "center";
  const [unit, seconds] = span > 14400 ? ["h", 3600] : span > 600 ? ["min", 60] : ["s", 1];
  for (const time of roundNumbers(start / seconds, (start + span) / seconds)) {
    context.fillText(`${time} ${unit}`, x(time * seconds), bottom + 16);
  }
  for (const run of runs) {
    stroke(context, run.times.map((time, index) => [x(time), y(run.values[index])]), run.colour, 2);
  }
  if (limit) stroke(context, [[left, y(limit)], [right, y(limit)]], COLOURS.fail, 1.5, [2, 3]);
  if (now !== undefined) {
    for (const [time, kind] of runs[0].changes) stroke(context, upright(time), COLOURS[kind], 1, [4, 3]);
    stroke(context, upright(now), COLOURS.ink, 1.5);
  }
  return (offset) => start + (span * (offset - left)) / (right - left);
}
