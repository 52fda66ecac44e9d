// Canvases that show the same part of a network. Positions are [lat, lon].

export class Maps {
  constructor(segments, onPick) {
    this.segments = segments;
    this.onPick = onPick;
    this.results = new Map();
    this.frame(segments.flat());
    addEventListener("resize", () => this.draw());
  }

  frame(positions) {
    const extent = (axis) =>
      positions.reduce(([low, high], at) => [Math.min(low, at[axis]), Math.max(high, at[axis])], [180, -180]);
    const [[south, north], [west, east]] = [extent(0), extent(1)];
    this.centre = [(south + north) / 2, (west + east) / 2];
    this.squeeze = Math.cos((this.centre[0] * Math.PI) / 180);
    this.span = [north - south, (east - west) * this.squeeze].map((degrees) => 1.15 * Math.max(degrees, 0.002));
  }

  add(canvas) {
    this.results.set(canvas, null);
    let dragged = 0;
    canvas.addEventListener("pointerdown", () => (dragged = 0));
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons) return;
      dragged += Math.hypot(event.movementX, event.movementY);
      const [x, y] = [canvas.clientWidth / 2 - event.movementX, canvas.clientHeight / 2 - event.movementY];
      this.centre = this.position(canvas, x, y);
      this.draw();
    });
    canvas.addEventListener("click", (event) => {
      if (dragged < 5) this.onPick(this.position(canvas, event.offsetX, event.offsetY));
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const factor = event.deltaY > 0 ? 1.25 : 0.8;
      const fixed = this.position(canvas, event.offsetX, event.offsetY);
      this.centre = this.centre.map((value, axis) => fixed[axis] + (value - fixed[axis]) * factor);
      this.span = this.span.map((degrees) => degrees * factor);
      this.draw();
    });
  }

  show(canvas, result) {
    this.results.set(canvas, result);
    this.draw();
  }

  frameResults() {
    const positions = [...this.results.values()].flatMap((r) => (r ? [...r.searched, ...r.lines.flat()] : []));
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
    this.request = requestAnimationFrame(() => this.results.forEach((result, canvas) => this.paint(canvas, result)));
  }

  paint(canvas, result) {
    const [width, height, scale] = [canvas.clientWidth, canvas.clientHeight, this.pixelsPerDegree(canvas)];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const pixel = ([lat, lon]) => [
      width / 2 + (lon - this.centre[1]) * this.squeeze * scale,
      height / 2 - (lat - this.centre[0]) * scale,
    ];
    const stroke = (lines, colour, thickness) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: thickness, lineJoin: "round" });
      for (const line of lines) {
        pen.beginPath();
        line.forEach((at) => pen.lineTo(...pixel(at)));
        pen.stroke();
      }
    };
    stroke(this.segments, "#c4cad2", 1);
    if (!result) return;
    const size = Math.max(1.5, Math.min(9, 150 / Math.sqrt(result.searched.length)));
    pen.fillStyle = "#e69f00";
    for (const [x, y] of result.searched.map(pixel)) pen.fillRect(x - size / 2, y - size / 2, size, size);
    stroke(result.lines, "#0b62a4", 3);
    const path = result.lines.flat();
    for (const [at, colour] of path.length ? [[path[0], "white"], [path.at(-1), "black"]] : []) {
      Object.assign(pen, { fillStyle: colour, strokeStyle: "black", lineWidth: 2 });
      pen.beginPath();
      pen.arc(...pixel(at), 6, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
  }
}
