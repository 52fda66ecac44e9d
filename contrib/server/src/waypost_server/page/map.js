// Canvases that show the same part of a network. Positions are [lat, lon].
// A scene may have areas, dots, lines, small marks and its two ends.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Maps {
  constructor(segments, onPick) {
    this.segments = segments;
    this.onPick = onPick;
    this.scenes = new Map();
    this.frame(segments.flat(), 0.002);
    addEventListener("resize", () => this.draw());
  }

  // Leaving out a share of the outermost positions keeps one ferry line from deciding the frame.
  frame(positions, share = 0) {
    const extent = (axis) => {
      const sorted = Float64Array.from(positions, (at) => at[axis]).sort();
      const cut = Math.floor(share * sorted.length);
      return [sorted[cut] ?? 0, sorted.at(-1 - cut) ?? 0];
    };
    const [[south, north], [west, east]] = [extent(0), extent(1)];
    this.centre = [(south + north) / 2, (west + east) / 2];
    this.squeeze = Math.cos((this.centre[0] * Math.PI) / 180);
    this.span = [north - south, (east - west) * this.squeeze].map((degrees) => 1.2 * Math.max(degrees, 0.004));
  }

  add(canvas) {
    this.scenes.set(canvas, {});
    this.followPointers(canvas);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(event.deltaY > 0 ? 1.25 : 0.8, this.position(canvas, event.offsetX, event.offsetY));
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in ARROWS) this.pan(canvas, ...ARROWS[event.key].map((step) => step * (event.shiftKey ? 8 : 50)));
      else if ("+=-".includes(event.key)) this.zoom(event.key === "-" ? 1.5 : 1 / 1.5);
      else if (event.key === "Enter") this.onPick(this.centre);
      else return;
      event.preventDefault();
      this.draw();
    });
    for (const change of ["focus", "blur"]) canvas.addEventListener(change, () => this.draw());
    this.draw();
  }

  followPointers(canvas) {
    const down = new Map();
    let dragged = 0;
    canvas.addEventListener("pointerdown", (event) => {
      dragged = down.size ? Infinity : 0;
      down.set(event.pointerId, [event.clientX, event.clientY]);
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!down.has(event.pointerId)) return;
      const [was, now] = [down.get(event.pointerId), [event.clientX, event.clientY]];
      const other = [...down].find(([id]) => id !== event.pointerId)?.[1];
      const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
      down.set(event.pointerId, now);
      dragged += apart(was, now);
      if (other) this.zoom((apart(was, other) + 1) / (apart(now, other) + 1));
      else this.pan(canvas, was[0] - now[0], was[1] - now[1]);
    });
    for (const end of ["pointerup", "pointercancel"]) canvas.addEventListener(end, (event) => down.delete(event.pointerId));
    canvas.addEventListener("click", (event) => {
      if (dragged < 5) this.onPick(this.position(canvas, event.offsetX, event.offsetY));
    });
  }

  pan(canvas, x, y) {
    this.centre = this.position(canvas, canvas.clientWidth / 2 + x, canvas.clientHeight / 2 + y);
    this.draw();
  }

  zoom(factor, fixed = this.centre) {
    this.centre = this.centre.map((value, axis) => fixed[axis] + (value - fixed[axis]) * factor);
    this.span = this.span.map((degrees) => degrees * factor);
    this.draw();
  }

  show(canvas, scene) {
    this.scenes.set(canvas, scene);
    this.draw();
  }

  frameResults() {
    const positions = [...this.scenes.values()].flatMap(({ dots = [], lines = [], areas = [], marks = [], ends = [] }) => [
      ...dots,
      ...lines.flatMap(({ line }) => line),
      ...areas.flatMap(({ rings }) => rings.flat()),
      ...marks.map(({ at }) => at),
      ...ends.filter(Boolean),
    ]);
    if (positions.length) this.frame(positions);
    this.draw();
  }

  pixelsPerDegree(canvas) {
    return Math.min(canvas.clientHeight / this.span[0], canvas.clientWidth / this.span[1]);
  }

  position(canvas, x, y) {
    const scale = this.pixelsPerDegree(canvas);
    return [
      this.centre[0] - (y - canvas.clientHeight / 2) / scale,
      this.centre[1] + (x - canvas.clientWidth / 2) / scale / this.squeeze,
    ];
  }

  draw() {
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.scenes.forEach((scene, canvas) => this.paint(canvas, scene)));
  }

  paint(canvas, { areas = [], dots = [], lines = [], marks = [], ends = [] }) {
    const [width, height, scale] = [canvas.clientWidth, canvas.clientHeight, this.pixelsPerDegree(canvas)];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const x = (at) => width / 2 + (at[1] - this.centre[1]) * this.squeeze * scale;
    const y = (at) => height / 2 - (at[0] - this.centre[0]) * scale;
    const trace = (parts) => {
      pen.beginPath();
      for (const part of parts) part.forEach((at, index) => (index ? pen.lineTo(x(at), y(at)) : pen.moveTo(x(at), y(at))));
    };
    const stroke = (parts, strokeStyle, lineWidth, dashes = []) => {
      Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" }).setLineDash(dashes);
      trace(parts);
      pen.stroke();
    };
    const disc = (at, fillStyle, radius) => {
      Object.assign(pen, { fillStyle, strokeStyle: "black", lineWidth: radius / 3 }).setLineDash([]);
      pen.beginPath();
      pen.arc(x(at), y(at), radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    };
    for (const { rings, colour } of areas) {
      trace(rings);
      Object.assign(pen, { fillStyle: colour }).fill("evenodd");
    }
    const outside = (a, b, size) => (a < 0 && b < 0) || (a > size && b > size);
    const near = this.segments.filter(([a, b]) => !outside(x(a), x(b), width) && !outside(y(a), y(b), height));
    // One path of them all would be slow to stroke.
    for (let at = 0; at < near.length; at += 200) stroke(near.slice(at, at + 200), "#8792a188", 0.8);
    const size = Math.max(1.5, Math.min(9, 150 / Math.sqrt(dots.length)));
    pen.fillStyle = "#e69f00";
    for (const at of dots) pen.fillRect(x(at) - size / 2, y(at) - size / 2, size, size);
    for (const { line, colour, width: thickness, dashed } of lines) stroke([line], colour, thickness, dashed ? [3, 4] : []);
    for (const { at, colour, radius } of marks) disc(at, colour, radius ?? 3.5);
    ends.forEach((at, index) => at && disc(at, index ? "black" : "white", 7));
    if (canvas.matches(":focus-visible")) {
      pen.fillStyle = "black";
      pen.fillRect(width / 2 - 10, height / 2 - 1, 20, 2);
      pen.fillRect(width / 2 - 1, height / 2 - 10, 2, 20);
    }
  }
}
