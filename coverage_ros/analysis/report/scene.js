// Draws a site and a team, for the report's replay and for the console. layers.py makes the layers.

const NOBODY = -1;
const UNREACHABLE = 255;
const MOST_LABELS = 16;

function bytesOf(base64) {
  return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
}

function grainsOf(base64) {
  return new Int16Array(bytesOf(base64).buffer);
}

// Replaces each layer's `image`, which is an address, by the picture itself.
function loadPictures(layers) {
  return Promise.all(layers.filter((layer) => layer?.image).map((layer) => {
    layer.image = Object.assign(new Image(), { src: layer.image });
    return new Promise((done, fail) => Object.assign(layer.image, { onload: done, onerror: fail }));
  }));
}

// A canvas of a layer's grey picture, in which each grey has become the RGBA that `shade` gives it.
function recoloured(layer, shade) {
  const { image: { width, height }, image } = layer;
  const canvas = (layer.canvas ??= Object.assign(document.createElement("canvas"), { width, height }));
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!layer.greys) {
    context.drawImage(image, 0, 0);
    layer.greys = context.getImageData(0, 0, width, height).data.filter((_, at) => at % 4 === 0);
  }
  const shades = Uint8ClampedArray.from(Array.from({ length: 256 }, (_, grey) => shade(grey)).flat());
  const [palette, pixels] = [new Uint32Array(shades.buffer), new Uint32Array(layer.greys.length)];
  layer.greys.forEach((grey, at) => { pixels[at] = palette[grey]; });
  context.putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), width), 0, 0);
  return canvas;
}

// What a survey has done by the end of a stage, has left, and cannot reach.
function surveyedBy(survey, last) {
  const [done, left, unreachable] = survey.colours;
  return recoloured(survey, (stage) => {
    if (stage === UNREACHABLE) return [...unreachable, 150];
    return stage === 0 ? [0, 0, 0, 0] : [...(stage <= last ? done : left), 90];
  });
}

class Scene {
  constructor(world) {
    const [left, bottom, right, top] = world.view;
    Object.assign(this, world, { size: [right - left, top - bottom] });
    this.loaded = loadPictures([this.floor]);
  }

  // Shows the view on a canvas of so many CSS pixels: whole, or enlarged around a centre in metres.
  look(width, height, zoom = 1, centre = this.size.map((side, axis) => this.view[axis] + side / 2)) {
    const scale = zoom * Math.min(width / this.size[0], height / this.size[1]);
    Object.assign(this, { width, height, zoom, centre, scale });
  }

  pixel([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  placeAt([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  metres(grains, at) {
    return [0, 1].map((axis) => this.view[axis] + (this.size[axis] * grains[at + axis]) / this.grain);
  }

  unpack(packed) {
    const grains = grainsOf(packed);
    return Array.from({ length: grains.length / 2 }, (_, at) => this.metres(grains, 2 * at));
  }

  pixels(packed) {
    return this.unpack(packed).map((place) => this.pixel(place));
  }

  colourOf(robot) {
    return this.colours[robot % this.colours.length];
  }

  // All that changes slowly. Any layer may be absent. `ground` is a canvas that fills the view.
  drawSite(context, { density, ground, cells, routes, obstacles, marks }) {
    const frame = [...this.pixel([this.view[0], this.view[3]]), ...this.size.map((side) => side * this.scale)];
    const paint = (picture) => picture && context.drawImage(picture, ...frame);
    Object.assign(context, { fillStyle: "white" }).fillRect(0, 0, this.width, this.height);
    paint(density?.image);
    paint(ground);
    for (const [robot, rings] of cells?.rings ?? []) {
      if (robot === NOBODY) this.hatch(context, rings, COLOURS.ink);
      else this.drawCell(context, this.colourOf(robot), rings, cells.rings.length);
    }
    context.drawImage(this.worldPicture(context.canvas), 0, 0, this.width, this.height);
    paint(cells?.image);
    for (const [robot, lanes] of cells?.lanes ?? []) this.drawLanes(context, lanes, this.colourOf(robot), 1.4);
    for (const zone of marks?.zones ?? []) this.drawZone(context, zone, marks.zones.length <= MOST_LABELS);
    if (routes?.loops) this.drawLoops(context, routes.lines);
    else for (const [robot, corners] of routes?.lines ?? []) stroke(context, this.pixels(corners), this.colourOf(robot), 1.1, [4, 3]);
    if (obstacles) this.drawObstacles(context, obstacles);
    for (const dock of marks?.docks ?? []) this.drawDock(context, dock);
  }

  // Each robot has a name, a number, a place, a trail of places, a radius, a reach, and whether it
  // works; and perhaps a yaw. `links` are pairs of places, and `base` is one.
  drawTeam(context, { robots, links = [], base }) {
    for (const { trail, number } of robots) stroke(context, trail.map((place) => this.pixel(place)), this.colourOf(number), 1.2);
    for (const link of links) stroke(context, link.map((place) => this.pixel(place)), COLOURS.recover, 2.2);
    context.fillStyle = COLOURS.recover;
    if (base) context.fillRect(...this.pixel(base).map((centre) => centre - 6), 12, 12);
    const sizes = robots.map((robot) => this.drawRobot(context, robot, robots.length > 30 * this.zoom ? 3.5 : 6));
    if (robots.length <= MOST_LABELS * this.zoom ** 2) this.drawNames(context, robots, sizes);
    this.drawScaleBar(context);
  }

  // The world on a canvas like this one. It is kept until the view moves, as a large map is slow to draw.
  worldPicture({ width, height }) {
    const view = String([width, height, this.scale, this.centre]);
    if (view !== this.kept?.view) {
      const canvas = Object.assign(this.kept?.canvas ?? document.createElement("canvas"), { width: width || 1, height: height || 1 });
      const context = canvas.getContext("2d");
      context.scale(width / this.width, height / this.height);
      this.drawWorld(context);
      this.kept = { view, canvas };
    }
    return this.kept.canvas;
  }

  // The walls and the lanes. All that lies outside the world is hidden.
  drawWorld(context) {
    this.drawLanes(context, this.lanes, COLOURS.road, 0.7);
    if (!this.rings.length) return;
    if (this.floor) {
      const { image, origin: [x, y, yaw], size } = this.floor;
      context.save();
      context.translate(...this.pixel([x, y]));
      context.rotate(-yaw);
      context.scale(this.scale, -this.scale);
      context.imageSmoothingQuality = "high";
      context.imageSmoothingEnabled = size[0] * this.scale < 2 * image.width;
      context.drawImage(image, 0, 0, ...size);
      context.restore();
    }
    const walls = this.path(this.rings);
    const outside = new Path2D(walls);
    outside.rect(0, 0, this.width, this.height);
    Object.assign(context, { fillStyle: COLOURS.outside }).fill(outside, "evenodd");
    context.setLineDash([]);
    Object.assign(context, { strokeStyle: this.floor ? COLOURS.road : COLOURS.ink, lineWidth: 1.3 }).stroke(walls);
  }

  // Lines with two ends each, at a width relative to the world's roads.
  drawLanes(context, packed, colour, width) {
    context.beginPath();
    this.pixels(packed).forEach((pixel, at) => (at % 2 ? context.lineTo(...pixel) : context.moveTo(...pixel)));
    context.setLineDash([]);
    const lineWidth = width * Math.min(this.road * Math.sqrt(this.zoom), 3);
    Object.assign(context, { strokeStyle: colour, lineWidth, lineCap: "round" }).stroke();
    context.lineCap = "butt";
  }

  // A faint fill, and a band of colour along the inside of the border.
  drawCell(context, colour, rings, count) {
    const band = Math.min(Math.max((this.size[0] * this.scale) / 20 / Math.sqrt(count), 2), 12);
    const path = this.path(rings);
    context.save();
    context.clip(path);
    context.setLineDash([]);
    Object.assign(context, { fillStyle: colour, strokeStyle: colour, globalAlpha: this.tint }).fill(path);
    Object.assign(context, { lineWidth: band, globalAlpha: 0.22 }).stroke(path);
    Object.assign(context, { lineWidth: band / 5, globalAlpha: 0.9 }).stroke(path);
    context.restore();
  }

  drawZone(context, { name, keepout, rings, middle }, named) {
    const path = this.path(rings);
    if (keepout) {
      Object.assign(context, { fillStyle: "#ffffffd0" }).fill(path);
      this.hatch(context, rings, COLOURS.fail);
    }
    context.setLineDash(keepout ? [] : [6, 4]);
    Object.assign(context, { strokeStyle: keepout ? COLOURS.fail : COLOURS.ink, lineWidth: 1.3 }).stroke(path);
    const [x, y] = this.pixel(middle);
    if (named) label(context, name.slice(0, 24), x, y + 4, "center");
  }

  hatch(context, rings, colour) {
    const path = this.path(rings);
    context.save();
    context.clip(path);
    Object.assign(context, { fillStyle: colour, globalAlpha: 0.12 }).fill(path);
    context.beginPath();
    for (let x = 0; x < this.width + this.height; x += 7) {
      context.moveTo(x, 0);
      context.lineTo(x - this.height, this.height);
    }
    context.setLineDash([]);
    Object.assign(context, { strokeStyle: colour, lineWidth: 1, globalAlpha: 0.4 }).stroke();
    context.restore();
  }

  // A loop that several robots share, each from a corner of its own, is drawn once and in no one's colour.
  drawLoops(context, lines) {
    const loops = new Map();
    for (const [robot, packed] of lines) {
      const corners = this.pixels(packed);
      const key = [...new Set(corners.map(String))].sort().join();
      loops.set(key, [corners, loops.has(key) ? COLOURS.ink : this.colourOf(robot)]);
    }
    for (const [corners, colour] of loops.values()) this.drawLoop(context, corners, colour);
  }

  // A closed route, with arrows that show which way round it is driven.
  drawLoop(context, corners, colour) {
    const spacing = 110;
    const loop = [...corners, corners[0]];
    stroke(context, loop, `${colour}b0`, 1.6);
    let ahead = spacing / 2;
    loop.slice(1).forEach(([x, y], leg) => {
      const [dx, dy] = [x - loop[leg][0], y - loop[leg][1]];
      const length = Math.hypot(dx, dy);
      for (; ahead < length; ahead += spacing) {
        this.drawArrow(context, [x - dx * (1 - ahead / length), y - dy * (1 - ahead / length)], Math.atan2(-dy, dx), 4.5, colour);
      }
      ahead -= length;
    });
  }

  drawArrow(context, [x, y], yaw, size, colour) {
    context.beginPath();
    for (const turn of [0, 2.4, -2.4]) context.lineTo(x + size * Math.cos(yaw + turn), y - size * Math.sin(yaw + turn));
    Object.assign(context, { fillStyle: colour }).fill();
  }

  drawObstacles(context, { side, centres }) {
    const size = Math.max(side * this.scale, 2);
    context.fillStyle = COLOURS.fail;
    for (const pixel of this.pixels(centres)) context.fillRect(...pixel.map((centre) => centre - size / 2), size, size);
  }

  // A square with a bolt of lightning.
  drawDock(context, place) {
    const [x, y] = this.pixel(place);
    const square = [[-9, -9], [9, -9], [9, 9], [-9, 9], [-9, -9]];
    stroke(context, square.map(([dx, dy]) => [x + dx, y + dy]), COLOURS.recover, 3);
    Object.assign(context, { fillStyle: "white" }).fill();
    context.beginPath();
    for (const [dx, dy] of [[2, -7], [-4, 1], [-1, 1], [-2, 7], [4, -1], [1, -1]]) context.lineTo(x + dx, y + dy);
    Object.assign(context, { fillStyle: COLOURS.recover }).fill();
  }

  // Returns its radius in pixels, which is at least `least`.
  drawRobot(context, { place, yaw, number, radius, reach, works }, least) {
    const [[x, y], colour] = [this.pixel(place), this.colourOf(number)];
    const size = Math.max(radius * this.scale, least);
    if (!works) {
      for (const lean of [size, -size]) stroke(context, [[x - size, y - lean], [x + size, y + lean]], COLOURS.fail, 3);
      return size;
    }
    if (reach) circle(context, [x, y], reach * this.scale, colour, 1, [4, 4]);
    circle(context, [x, y], size + 0.5, "white", 1.5);
    Object.assign(context, { fillStyle: colour }).fill();
    if (yaw !== undefined && size > 5) this.drawArrow(context, [x, y], yaw, 0.65 * size, "white");
    return size;
  }

  // Each name goes above its robot, or else below. One that would hide another is left out.
  drawNames(context, robots, sizes) {
    const taken = [];
    robots.forEach(({ name, place }, row) => {
      const [text, [middle, y]] = [name.slice(0, 24), this.pixel(place)];
      if (middle < 0 || middle > this.width) return;
      const half = context.measureText(text).width / 2 + 2;
      const x = Math.min(Math.max(middle, half), this.width - half);
      const free = (line) => line > 9 && taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.line - line) > 12);
      const line = [y - sizes[row] - 5, y + sizes[row] + 13].find(free);
      if (line === undefined) return;
      taken.push({ x, half, line });
      label(context, text, x, line, "center");
    });
  }

  drawScaleBar(context) {
    const metres = roundNumbers(0, this.width / this.scale / 2)[1];
    const [left, right, y] = [10, 10 + metres * this.scale, this.height - 7];
    stroke(context, [[left, y - 4], [left, y], [right, y], [right, y - 4]], COLOURS.ink, 1.2);
    label(context, `${metres} m`, right + 5, y + 1, "left");
  }

  path(rings) {
    const path = new Path2D();
    for (const ring of rings) {
      this.pixels(ring).forEach((pixel, at) => (at ? path.lineTo(...pixel) : path.moveTo(...pixel)));
      path.closePath();
    }
    return path;
  }
}
