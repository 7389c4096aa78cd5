// A recorded run: picks what held at a moment, and has the scene draw it.

const UNSEEN = -32768;
const TRAIL_FRAMES = 150;

// The index of the last time that is not after `now`.
function latest(times, now) {
  return Math.max(times.findLastIndex((time) => time <= now + 1e-6), 0);
}

function inForce(layers, now) {
  return layers[latest(layers.map(({ time }) => time), now)];
}

class Replay {
  constructor(canvas, replay) {
    Object.assign(this, replay, { canvas, scene: new Scene(replay.world) });
    this.positions = grainsOf(replay.positions);
    this.alive = bytesOf(replay.alive);
    const { size, loaded } = this.scene;
    canvas.style.aspectRatio = size.join(" / ");
    canvas.style.maxWidth = `${(75 * size[0]) / size[1]}vh`;
    this.loaded = Promise.all([loaded, loadPictures([this.survey, ...this.densities, ...this.cells])]);
  }

  // Returns how many robots are working.
  draw(now) {
    const context = freshContext(this.canvas);
    this.scene.look(this.canvas.clientWidth, this.canvas.clientHeight);
    this.scene.drawSite(context, {
      density: inForce(this.densities, now),
      ground: this.survey && surveyedBy(this.survey, latest(this.survey.times, now) + 1),
      cells: inForce(this.cells, now),
      routes: inForce(this.routes, now),
      obstacles: inForce(this.obstacles, now),
      marks: inForce(this.marks, now),
    });
    for (const obstacle of this.simulated) this.drawSimulated(context, obstacle);
    const robots = this.robotsIn(latest(this.times, now));
    const working = robots.filter((robot) => robot.works);
    this.scene.drawTeam(context, { robots, links: this.radio ? this.links(working, now) : [], base: this.radio?.base });
    return working.length;
  }

  // Those that have been seen by this frame.
  robotsIn(frame) {
    const first = Math.max(frame - TRAIL_FRAMES, 0);
    const robots = this.robots.map((robot, number) => ({
      ...robot,
      number,
      place: this.place(frame, number),
      works: this.alive[frame * this.robots.length + number],
      trail: Array.from({ length: frame - first + 1 }, (_, step) => this.place(first + step, number)).filter(Boolean),
    }));
    return robots.filter((robot) => robot.place);
  }

  // In metres, or null before the robot was first seen.
  place(frame, robot) {
    const at = 2 * (frame * this.robots.length + robot);
    return this.positions[at] === UNSEEN ? null : this.scene.metres(this.positions, at);
  }

  links(robots, now) {
    const { base, range } = this.radio;
    const nodes = base ? [...robots, { place: base, number: this.robots.length }] : robots;
    const blocked = new Set(inForce(this.blocked, now).pairs.map(String));
    const reach = range + (2 * Math.max(...this.scene.size)) / this.scene.grain;
    return nodes.flatMap(({ place: one, number }, row) => nodes
      .slice(0, row)
      .filter(({ place: other }) => Math.hypot(one[0] - other[0], one[1] - other[1]) <= reach)
      .filter((earlier) => !blocked.has(`${number},${earlier.number}`))
      .map(({ place: other }) => [one, other]));
  }

  // A disc for an obstacle that stands, and a dotted line for one that walks.
  drawSimulated(context, { radius, track }) {
    const pixels = track.map((place) => this.scene.pixel(place));
    if (pixels.length > 1) return stroke(context, pixels, COLOURS.density, 1.5, [2, 3]);
    circle(context, pixels[0], radius * this.scene.scale, COLOURS.road, 1);
    Object.assign(context, { fillStyle: `${COLOURS.road}80` }).fill();
  }
}
