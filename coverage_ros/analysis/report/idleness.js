// A run's map of the longest time unseen, and its idleness over time.

function drawUnseenMap(canvas, replay, { places, shades, colours, radius }) {
  const { scene } = replay;
  Object.assign(canvas.style, { aspectRatio: replay.canvas.style.aspectRatio, maxWidth: replay.canvas.style.maxWidth });
  const context = freshContext(canvas);
  scene.look(canvas.clientWidth, canvas.clientHeight);
  const [pixels, levels] = [scene.pixels(places), bytesOf(shades)];
  const paint = (size, rim) => pixels.forEach(([x, y], place) => {
    context.beginPath();
    context.arc(x, y, size, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: colours[levels[place]] }).fill();
    if (rim) circle(context, [x, y], size, rim, 0.6);
  });
  if (radius) paint(radius * scene.scale);
  scene.drawWorld(context);
  const { zones, docks } = replay.marks.at(-1);
  for (const zone of zones) scene.drawZone(context, zone, zones.length <= MOST_LABELS);
  for (const dock of docks) scene.drawDock(context, dock);
  if (!radius) paint(Math.min(Math.max(80 / Math.sqrt(pixels.length), 2), 7), COLOURS.ink);
}

function showIdleness(section, replay, idleness) {
  const { times, worst, mean } = idleness;
  const curves = [{ times, values: mean, colour: COLOURS.recover }, { times, values: worst, colour: COLOURS.ink }];
  const draw = () => {
    drawUnseenMap(section.querySelector(".unseen-map"), replay, idleness);
    drawChart(section.querySelector(".unseen-curve"), curves);
  };
  draw();
  window.addEventListener("resize", draw);
}
