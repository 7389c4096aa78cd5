// The live map: draws the scene on two canvases, and turns mouse, touch and keys into places.

const MOST_ZOOM = 64;
const TRAIL_POINTS = 1200; // for the whole team
const TRAIL_STEP = 1 / 300; // of the site's longer side
const DRAG = 8; // pixels that a press must move to be no click
const KEY_STEP = 12; // pixels
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function distance(one, other) {
  return Math.hypot(one[0] - other[0], one[1] - other[1]);
}

class LiveMap {
  // `tools` are told of clicks and drags, and draw what is being given. Without one in use, a drag pans.
  constructor(ground, canvas, tools) {
    Object.assign(this, { ground, canvas, tools, scene: null, layers: {}, state: null, zoom: 1, centre: undefined });
    Object.assign(this, { trails: new Map(), pointers: new Map(), press: null, cursor: null, siteDue: true, frame: null });
    canvas.addEventListener("pointerdown", (event) => this.pressed(event));
    canvas.addEventListener("pointermove", (event) => this.moved(event));
    for (const type of ["pointerup", "pointercancel"]) canvas.addEventListener(type, (event) => this.released(event));
    canvas.addEventListener("keydown", (event) => this.typed(event));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15, [event.offsetX, event.offsetY]);
    }, { passive: false });
    new ResizeObserver(() => this.redraw(true)).observe(canvas);
  }

  async setLayer(name, layer) {
    if (name === "world") {
      const scene = new Scene(layer);
      await scene.loaded;
      this.scene = scene;
      this.canvas.parentElement.style.setProperty("--shape", scene.size.join(" / "));
    } else {
      await loadPictures([layer]);
      this.layers[name] = layer;
    }
    this.redraw(name !== "links");
  }

  setState(state) {
    if (!this.scene) return;
    if (state.time < this.state?.time) this.trails.clear();
    const step = TRAIL_STEP * Math.max(...this.scene.size);
    this.trails = new Map(state.robots.filter(({ place }) => place).map(({ name, place }) => {
      const trail = this.trails.get(name) ?? [];
      if (!trail.length || distance(place, trail.at(-1)) > step) trail.push(place);
      trail.splice(0, trail.length - TRAIL_POINTS / Math.max(state.robots.length, 8));
      return [name, trail];
    }));
    const shown = JSON.stringify([state.robots, state.hotspots]);
    if (shown !== this.shown) this.redraw(); // a team at rest spares a phone's battery
    Object.assign(this, { state, shown });
  }

  // The site is drawn again only if it or the view has changed.
  redraw(site = false) {
    this.siteDue ||= site;
    this.scene?.look(this.canvas.clientWidth, this.canvas.clientHeight, this.zoom, this.centre);
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.scene) this.draw();
    });
  }

  draw() {
    const { scene, layers: { survey, idleness, links, ...layers } } = this;
    if (this.siteDue) {
      if (survey) survey.ground ??= surveyedBy(survey, 1);
      if (idleness) idleness.ground ??= recoloured(idleness, (level) => idleness.colours[level - 1]?.concat(215) ?? [0, 0, 0, 0]);
      scene.drawSite(freshContext(this.ground), { ...layers, ground: (survey ?? idleness)?.ground });
    }
    this.siteDue = false;
    const context = freshContext(this.canvas);
    const robots = this.robots().map((robot) => ({ ...robot, trail: [...this.trails.get(robot.name), robot.place] }));
    const places = new Map([[null, links?.base], ...robots.filter(({ works }) => works).map(({ name, place }) => [name, place])]);
    const lines = (links?.pairs ?? []).map((pair) => pair.map((name) => places.get(name))).filter((ends) => ends.every(Boolean));
    for (const { name, place, radius } of this.state?.hotspots ?? []) this.drawHotspot(context, name, place, radius);
    for (const robot of robots.filter(({ goal }) => goal)) this.drawGoal(context, robot);
    scene.drawTeam(context, { robots, links: lines, base: links?.base });
    this.tools.draw(context, this);
    if (this.cursor) this.drawCursor(context, this.cursor);
  }

  drawHotspot(context, name, place, radius) {
    const [x, y] = this.scene.pixel(place);
    const size = Math.max(radius * this.scene.scale, 8);
    circle(context, [x, y], size, "#c2570c", 1.5, [2, 3]);
    label(context, name.slice(0, 24), x, y + size + 13, "center");
  }

  drawGoal(context, { place, goal, number }) {
    const colour = this.scene.colourOf(number);
    stroke(context, [place, goal].map((end) => this.scene.pixel(end)), colour, 1.5, [1, 4]);
    for (const size of [2, 9]) circle(context, this.scene.pixel(goal), size, colour, 2);
  }

  drawCursor(context, [x, y]) {
    for (const [colour, width] of [["white", 4], [COLOURS.ink, 1.5]]) {
      stroke(context, [[x - 12, y], [x + 12, y]], colour, width);
      stroke(context, [[x, y - 12], [x, y + 12]], colour, width);
    }
  }

  // Those that have a place.
  robots() {
    return this.state?.robots.filter(({ place }) => place) ?? [];
  }

  // A factor of 0 shows the whole site. The place at `pixel` stays there.
  zoomBy(factor, pixel = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2]) {
    if (!this.scene) return;
    const place = this.scene.placeAt(pixel);
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    this.redraw(true);
    this.pan(this.scene.pixel(place), pixel);
  }

  // Moves the picture from one pixel to another, but never out of sight.
  pan(from, to) {
    const { view, size, centre } = this.scene;
    const [before, after] = [from, to].map((pixel) => this.scene.placeAt(pixel));
    this.centre = centre.map((at, axis) => {
      const margin = size[axis] / 2 / this.zoom ** 2;
      return Math.min(Math.max(at + before[axis] - after[axis], view[axis] + margin), view[axis + 2] - margin);
    });
    this.redraw(true);
  }

  pressed({ pointerId, offsetX, offsetY, button }) {
    if (!this.scene || button) return;
    this.canvas.setPointerCapture(pointerId);
    this.pointers.set(pointerId, [offsetX, offsetY]);
    this.press = this.pointers.size === 1 ? { from: [offsetX, offsetY], dragged: false } : null; // two fingers give no order
    this.cursor = null;
    this.tools.sketch(null);
  }

  moved({ pointerId, offsetX, offsetY }) {
    const [before, now] = [this.pointers.get(pointerId), [offsetX, offsetY]];
    if (!before) return;
    this.pointers.set(pointerId, now);
    const other = [...this.pointers.values()].find((pixel) => pixel !== now);
    if (other) return this.zoomBy(distance(now, other) / (distance(before, other) || 1), other);
    if (!this.press) return;
    this.press.dragged ||= distance(now, this.press.from) > DRAG;
    if (!this.press.dragged) return;
    if (this.tools.drags) this.tools.sketch([this.press.from, now].map((pixel) => this.scene.placeAt(pixel)));
    else this.pan(before, now);
  }

  released({ pointerId, type }) {
    const press = this.press;
    this.pointers.delete(pointerId);
    this.press = null;
    if (type !== "pointerup" || !press) this.tools.sketch(null);
    else if (press.dragged) this.tools.dropped();
    else this.tools.clicked(press.from, this);
  }

  typed(event) {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    if (!this.scene || ctrlKey || metaKey || altKey) return;
    const size = [this.canvas.clientWidth, this.canvas.clientHeight];
    const cursor = this.cursor ?? size.map((side) => side / 2);
    if (key in ARROWS) {
      const wanted = cursor.map((at, axis) => at + ARROWS[key][axis] * KEY_STEP * (shiftKey ? 5 : 1));
      this.cursor = wanted.map((at, axis) => Math.min(Math.max(at, 0), size[axis]));
      if (distance(wanted, this.cursor)) this.pan(wanted, this.cursor);
    } else if (key === "Enter") {
      if (this.cursor && !event.repeat) this.tools.clicked(cursor, this); // the first press only shows the cursor
      this.cursor = cursor;
    } else if (["+", "=", "-"].includes(key)) {
      this.zoomBy(key === "-" ? 1 / 1.6 : 1.6, cursor);
    } else {
      return;
    }
    event.preventDefault();
    this.redraw();
  }
}
