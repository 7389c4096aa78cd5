// The world, the cells and the robots at one moment.

const UNSEEN = -32768;
const NOBODY = -1;
const UNREACHABLE = 255;
const MOST_LABELS = 16;
const TRAIL_FRAMES = 150;

// The index of the last time that is not after `now`.
function latest(times, now) {
  return Math.max(times.findLastIndex((time) => time <= now + 1e-6), 0);
}

function bytesOf(base64) {
  return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
}

function grainsOf(base64) {
  return new Int16Array(bytesOf(base64).buffer);
}

class Scene {
  constructor(canvas, replay) {
    Object.assign(this, replay, { canvas });
    this.positions = grainsOf(replay.positions);
    this.alive = bytesOf(replay.alive);
    const [left, bottom, right, top] = this.view;
    this.size = [right - left, top - bottom];
    canvas.style.aspectRatio = this.size.join(" / ");
    canvas.style.maxWidth = `${(75 * this.size[0]) / this.size[1]}vh`;
    const pictures = [this.world, this.survey, ...this.densities, ...this.cells].filter((layer) => layer?.image);
    this.loaded = Promise.all(pictures.map((layer) => {
      layer.image = Object.assign(new Image(), { src: layer.image });
      return new Promise((done) => layer.image.addEventListener("load", done));
    }));
  }

  // In metres, or null before the robot was first seen.
  place(frame, robot) {
    const at = 2 * (frame * this.robots.length + robot);
    return this.positions[at] === UNSEEN ? null : this.metres(this.positions, at);
  }

  metres(grains, at) {
    return [0, 1].map((axis) => this.view[axis] + (this.size[axis] * grains[at + axis]) / this.grain);
  }

  pixel([x, y]) {
    return [(x - this.view[0]) * this.scale, (this.view[3] - y) * this.scale];
  }

  // Returns how many robots are working.
  draw(now) {
    const context = freshContext(this.canvas);
    this.scale = this.canvas.clientWidth / this.size[0];
    const [density, cells] = [this.densities, this.cells].map(
      (layers) => layers[latest(layers.map((layer) => layer.time), now)],
    );
    const paint = ({ image }) => context.drawImage(image, 0, 0, ...this.size.map((side) => side * this.scale));
    context.imageSmoothingQuality = "high";
    paint(density);
    if (this.survey) paint({ image: this.surveyedBy(now) });
    for (const [robot, rings] of cells.rings ?? []) {
      if (robot === NOBODY) this.drawBlindSpots(context, rings);
      else this.drawCell(context, this.robots[robot].colour, rings);
    }
    paint(this.world);
    if (cells.image) paint(cells);
    this.drawRoutes(context, now);
    this.drawObstacles(context, now);
    const frame = latest(this.times, now);
    const robots = this.robots
      .map((robot, index) => ({
        ...robot, index, place: this.place(frame, index), works: this.alive[frame * this.robots.length + index],
      }))
      .filter((robot) => robot.place);
    const working = robots.filter((robot) => robot.works);
    for (const robot of robots) this.drawTrail(context, robot, frame);
    if (this.radio) this.drawLinks(context, working, now);
    for (const robot of robots) this.drawRobot(context, robot);
    this.drawScaleBar(context);
    return working.length;
  }

  // A canvas of what is done, left and out of reach. The grey of a pixel is the stage that did it.
  surveyedBy(now) {
    const { image: { width, height }, image, times, colours: [done, left, unreachable] } = this.survey;
    const canvas = (this.survey.canvas ??= Object.assign(document.createElement("canvas"), { width, height }));
    const context = canvas.getContext("2d");
    if (!this.survey.stages) {
      context.drawImage(image, 0, 0);
      this.survey.stages = context.getImageData(0, 0, width, height).data.filter((_, at) => at % 4 === 0);
    }
    const last = latest(times, now) + 1;
    const shades = Uint8ClampedArray.from(Array.from({ length: 256 }, (_, stage) => {
      if (stage === UNREACHABLE) return [...unreachable, 150];
      return stage === 0 ? [0, 0, 0, 0] : [...(stage <= last ? done : left), 90];
    }).flat());
    const palette = new Uint32Array(shades.buffer);
    const pixels = Uint32Array.from(this.survey.stages, (stage) => palette[stage]);
    context.putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), width), 0, 0);
    return canvas;
  }

  drawRoutes(context, now) {
    for (const [robot, packed] of this.routes[latest(this.routes.map(({ time }) => time), now)].lines) {
      const grains = grainsOf(packed);
      const corners = Array.from({ length: grains.length / 2 }, (_, at) => this.pixel(this.metres(grains, 2 * at)));
      stroke(context, corners, this.robots[robot].colour, 0.8, [3, 3]);
    }
  }

  // A faint fill, and a band of colour along the inside of the border.
  drawCell(context, colour, rings) {
    const band = Math.min(Math.max(this.canvas.clientWidth / 20 / Math.sqrt(this.robots.length), 2), 12);
    this.clipTo(context, rings);
    Object.assign(context, { fillStyle: colour, strokeStyle: colour, globalAlpha: this.tint }).fill();
    Object.assign(context, { lineWidth: band, globalAlpha: 0.22 }).stroke();
    Object.assign(context, { lineWidth: band / 5, globalAlpha: 0.9 }).stroke();
    context.restore();
  }

  drawBlindSpots(context, rings) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.clipTo(context, rings);
    Object.assign(context, { fillStyle: COLOURS.ink, globalAlpha: 0.12 }).fill();
    context.globalAlpha = 0.4;
    for (let x = 0; x < width + height; x += 7) stroke(context, [[x, 0], [x - height, height]], COLOURS.ink, 1);
    context.restore();
  }

  // Holds until the context is restored, and leaves the rings as the path.
  clipTo(context, rings) {
    context.save();
    context.beginPath();
    for (const grains of rings.map(grainsOf)) {
      context.moveTo(...this.pixel(this.metres(grains, 0)));
      for (let at = 2; at < grains.length; at += 2) context.lineTo(...this.pixel(this.metres(grains, at)));
    }
    context.clip();
  }

  drawObstacles(context, now) {
    const { frames, side } = this.obstacles;
    const grains = grainsOf(frames[latest(frames.map(({ time }) => time), now)].centres);
    const size = Math.max(side * this.scale, 2);
    context.fillStyle = COLOURS.fail;
    for (let at = 0; at < grains.length; at += 2) {
      context.fillRect(...this.pixel(this.metres(grains, at)).map((centre) => centre - size / 2), size, size);
    }
  }

  drawScaleBar(context) {
    const metres = roundNumbers(0, this.size[0] / 2)[1];
    const [left, right, y] = [10, 10 + metres * this.scale, this.canvas.clientHeight - 7];
    stroke(context, [[left, y - 4], [left, y], [right, y], [right, y - 4]], COLOURS.ink, 1.2);
    label(context, `${metres} m`, right + 5, y + 1, "left");
  }

  drawTrail(context, robot, frame) {
    const first = Math.max(frame - TRAIL_FRAMES, 0);
    const places = Array.from({ length: frame - first + 1 }, (_, step) => this.place(first + step, robot.index));
    stroke(context, places.filter(Boolean).map((place) => this.pixel(place)), robot.colour, 1.2);
  }

  drawLinks(context, robots, now) {
    const { base, range } = this.radio;
    const nodes = base ? [...robots, { place: base, index: this.robots.length }] : robots;
    const blocked = new Set(this.blocked[latest(this.blocked.map(({ time }) => time), now)].pairs.map(String));
    nodes.forEach(({ place: one, index }, row) => {
      for (const { place: other, index: earlier } of nodes.slice(0, row)) {
        const near = Math.hypot(one[0] - other[0], one[1] - other[1]) <= range + (2 * Math.max(...this.size)) / this.grain;
        if (near && !blocked.has(`${index},${earlier}`)) stroke(context, [this.pixel(one), this.pixel(other)], COLOURS.recover, 2.2);
      }
    });
    context.fillStyle = COLOURS.recover;
    if (base) context.fillRect(...this.pixel(base).map((centre) => centre - 6), 12, 12);
  }

  drawRobot(context, robot) {
    const [x, y] = this.pixel(robot.place);
    const size = Math.max(robot.radius * this.scale, this.robots.length > 30 ? 3.5 : 6);
    const circle = (radius, colour, dashes) => {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      Object.assign(context, { strokeStyle: colour, lineWidth: 1 });
      context.setLineDash(dashes);
      context.stroke();
    };
    if (robot.works) {
      if (robot.reach) circle(robot.reach * this.scale, robot.colour, [4, 4]);
      circle(size + 0.5, "white", []);
      context.fillStyle = robot.colour;
      context.fill();
    } else {
      for (const lean of [size, -size]) stroke(context, [[x - size, y - lean], [x + size, y + lean]], COLOURS.fail, 3);
    }
    const roomy = this.robots.length <= MOST_LABELS && this.canvas.clientWidth > 50 * this.robots.length;
    if (roomy) label(context, robot.name.slice(0, 24), x, y - size - 5, "center");
  }
}
