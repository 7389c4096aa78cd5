// Orders that are given on the map: go to, a hot spot, and a keep-out zone.

const NEAR = 22; // pixels within which a click means a robot, or a zone's first corner
const ACCENT = "#1f6fb4";
const HINTS = {
  goto: "Click where it should go.",
  hotspot: "Click the hot spot, or drag from its middle to give its size.",
  keepout: "Drag a rectangle, or click each corner and finish.",
};

function rectangle([[left, bottom], [right, top]]) {
  return [[left, bottom], [right, bottom], [right, top], [left, top]];
}

class Tools {
  // `send` is given each finished order, and `changed` is called whenever there is more to show.
  constructor(send, changed) {
    Object.assign(this, { send, changed, tool: null, robot: null, corners: [], drag: null });
  }

  // Whether a drag draws.
  get drags() {
    return this.tool === "hotspot" || (this.tool === "keepout" && !this.corners.length);
  }

  use(tool) {
    Object.assign(this, { tool, corners: [], drag: null });
    this.changed();
  }

  choose(robot) {
    this.robot = robot;
    this.use(null);
  }

  clicked(pixel, map) {
    const place = map.scene.placeAt(pixel);
    const gap = (other) => distance(map.scene.pixel(other), pixel);
    if (this.tool === "goto") {
      this.give({ robot: this.robot, places: [place] });
    } else if (this.tool === "hotspot") {
      this.give({ places: [place] });
    } else if (this.tool === "keepout") {
      if (this.corners.length > 2 && gap(this.corners[0]) < NEAR / 2) return this.finish();
      this.corners.push(place);
      this.changed();
    } else {
      const [nearest] = map.robots().filter((robot) => gap(robot.place) < NEAR).sort((a, b) => gap(a.place) - gap(b.place));
      this.choose(nearest?.name ?? null);
    }
  }

  // The two ends in metres of a drag that is under way, or null.
  sketch(drag) {
    this.drag = drag;
    this.changed();
  }

  dropped() {
    if (!this.drag) return;
    if (this.tool === "hotspot") this.give({ places: [this.drag[0]], sigma: distance(...this.drag) });
    else this.give({ places: rectangle(this.drag) });
  }

  finish() {
    if (this.corners.length > 2) this.give({ places: this.corners });
  }

  // One order for each choice of a tool, so that a stray click sends nothing.
  give(details) {
    this.send({ action: this.tool, ...details });
    this.use(null);
  }

  draw(context, map) {
    const { scene } = map;
    const chosen = map.robots().find(({ name }) => name === this.robot);
    if (chosen) circle(context, scene.pixel(chosen.place), Math.max(chosen.radius * scene.scale, 6) + 5, ACCENT, 2.5);
    if (this.tool === "hotspot" && this.drag) circle(context, scene.pixel(this.drag[0]), distance(...this.drag) * scene.scale, ACCENT, 2);
    if (this.tool !== "keepout") return;
    const corners = (this.drag ? rectangle(this.drag) : this.corners).map((place) => scene.pixel(place));
    stroke(context, [...corners, ...corners.slice(0, 1)], COLOURS.fail, 2, [6, 4]);
    Object.assign(context, { fillStyle: `${COLOURS.fail}22` }).fill();
    for (const corner of corners) circle(context, corner, 4, COLOURS.fail, 2);
  }
}
