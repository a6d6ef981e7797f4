/* global AXIS_HEIGHT, GUTTER, REJECTED_HEIGHT, TOTAL_HEIGHT, Viewport, formatNumber, formatTime */
/* exported Chart */

const MOST_MARKS = 500;
const THIN = 2; // Slices narrower than this many pixels are averaged.

// Paints a strip of rejections, the sum of all speeds, and a lane for each core with speed as height.
class Chart extends Viewport {
  constructor(canvas, report, onDraw) {
    super(canvas, report);
    this.onDraw = onDraw;
    this.pen = canvas.getContext("2d");
  }

  draw() {
    const {canvas, pen} = this;
    const height = this.lanesBottom + AXIS_HEIGHT;
    canvas.style.height = `${height}px`;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    this.width = Math.max(1, canvas.clientWidth - GUTTER - 8);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    const style = getComputedStyle(canvas);
    this.colour = {};
    for (const name of ["paper", "lane", "rule", "ink", "quiet", "bad", "dedicated", "pool", "total"]) {
      this.colour[name] = style.getPropertyValue(`--${name}`);
    }

    const lanes = [];
    for (let core = this.firstCore; core < this.endCore; core++) lanes.push(this.gather(core));
    this.topSpeed = lanes.reduce((top, lane) => Math.max(top, lane.top), 0);
    this.drawTotal();
    lanes.forEach((lane) => this.drawLane(lane));
    this.drawAxis();
    this.drawDeadlines();
    this.drawRejections();
    this.drawWindow();
    this.onDraw();
  }

  fill(colour, x, y, width, height) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x, y, width, height);
  }

  write(colour, text, x, y, align) {
    this.pen.fillStyle = colour;
    this.pen.textAlign = align;
    this.pen.fillText(text, x, y);
  }

  // Adds a slice's speed to each pixel column, by the share of the column that it covers.
  spread(slice, columns) {
    const left = this.clampedX(this.schedule.start[slice]) - GUTTER;
    const right = this.clampedX(this.schedule.end[slice]) - GUTTER;
    for (let x = Math.floor(left); x < right; x++) {
      columns[x] += this.schedule.speed[slice] * (Math.min(right, x + 1) - Math.max(left, x));
    }
  }

  // What a lane shows: its wide slices, and the mean speed of its thin ones in each pixel column.
  gather(core) {
    const {schedule, width} = this;
    const lane = {core, wide: [], pool: new Float64Array(width), dedicated: new Float64Array(width), top: 0};
    const thin = THIN * (this.to - this.from) / width;
    schedule.forSlices(core, this.from, this.to, (slice) => {
      if (schedule.length[slice] < thin) {
        this.spread(slice, schedule.dedicated[slice] ? lane.dedicated : lane.pool);
      } else {
        lane.wide.push(slice);
        lane.top = Math.max(lane.top, schedule.speed[slice]);
      }
    });
    lane.top = lane.pool.reduce((top, speed, x) => Math.max(top, speed + lane.dedicated[x]), lane.top);
    return lane;
  }

  drawTotal() {
    const columns = new Float64Array(this.width);
    for (let core = 0; core < this.report.cores; core++) {
      this.schedule.forSlices(core, this.from, this.to, (slice) => this.spread(slice, columns));
    }
    const top = Math.max(...columns);
    const base = this.lanesTop - 6;
    columns.forEach((speed, x) => {
      if (speed > 0) this.fill(this.colour.total, GUTTER + x, base, 1, -speed / top * (TOTAL_HEIGHT - 10));
    });
    this.write(this.colour.quiet, "all cores", GUTTER - 8, base - 22, "right");
    this.write(this.colour.quiet, `\u2264 ${formatNumber(top)}`, GUTTER - 8, base - 8, "right");
  }

  drawLane(lane) {
    const {colour, laneHeight} = this;
    const base = this.laneTop(lane.core) + laneHeight - 2;
    const scale = laneHeight * 0.8 / (this.topSpeed || 1);
    this.fill(colour.lane, GUTTER, base, this.width, 4 - laneHeight);
    this.write(colour.quiet, `core ${lane.core}`, GUTTER - 8, base + 2 - laneHeight / 2, "right");
    lane.pool.forEach((speed, x) => {
      const pool = speed * scale;
      const dedicated = lane.dedicated[x] * scale;
      if (pool > 0) this.fill(colour.pool, GUTTER + x, base, 1, -Math.max(pool, 1));
      if (dedicated > 0) this.fill(colour.dedicated, GUTTER + x, base - pool, 1, -Math.max(dedicated, 1));
    });
    // A run is an unbroken stretch of one job, which gets one label.
    const runs = [];
    for (const slice of lane.wide) {
      const box = this.drawSlice(slice, base, scale);
      const run = runs[runs.length - 1];
      if (run && run.job === box.job && box.left - run.right < 0.5) {
        Object.assign(run, {right: box.right, height: Math.min(run.height, box.height)});
      } else {
        runs.push(box);
        if (box.right - box.left > 4) this.fill(colour.paper, box.left, base, 1, -box.height);
      }
    }
    runs.forEach((run) => this.drawLabel(run, base));
  }

  drawSlice(slice, base, scale) {
    const {schedule, colour} = this;
    const job = schedule.job[slice];
    const left = Math.round(this.clampedX(schedule.start[slice]));
    const right = Math.round(this.clampedX(schedule.end[slice]));
    const height = Math.max(1, schedule.speed[slice] * scale);
    this.pen.globalAlpha = this.marked < 0 || this.marked === job ? 1 : 0.4;
    this.fill(schedule.dedicated[slice] ? colour.dedicated : colour.pool, left, base, right - left, -height);
    if (schedule.dedicated[slice] && height > 6) this.fill(colour.ink, left, base - height, right - left, 2);
    this.pen.globalAlpha = 1;
    return {job, left, right, height};
  }

  drawLabel({job, left, right, height}, base) {
    const room = right - left - 6;
    if (room < 16) return;
    const whole = [...this.schedule.label(job).slice(0, 80)];
    let text = whole.join("");
    for (let size = whole.length - 1; this.pen.measureText(text).width > room; size--) {
      if (size < 3) return;
      text = `${whole.slice(0, size).join("")}\u2026`;
    }
    if (height >= 16) this.write("#1c2530", text, left + 4, base - 7, "left");
    else this.write(this.colour.ink, text, left + 4, base - (this.laneHeight < 36 ? 7 : height + 7), "left");
  }

  drawAxis() {
    const {report} = this;
    const least = (this.to - this.from) * (report.unixTimes ? 150 : 100) / this.width;
    const decade = 10 ** Math.floor(Math.log10(least));
    const clockSteps = report.unixTimes && least > 10 ? [30, 60, 300, 900, 3600, 21600, 86400] : [];
    const step = [...clockSteps, decade, 2 * decade, 5 * decade, 10 * decade].find((size) => size >= least);
    const first = Math.ceil((report.origin + this.from) / step) * step - report.origin;
    for (let tick = 0; first + tick * step <= this.to; tick++) {
      const time = first + tick * step;
      const x = this.x(time);
      if (x < GUTTER - 1) return; // The step is below the precision of the times.
      const align = x > GUTTER + this.width - 40 ? "right" : "center";
      this.fill(this.colour.quiet, Math.round(x), this.lanesBottom - 2, 1, 5);
      this.write(this.colour.quiet, formatTime(report, time, step), x, this.lanesBottom + 13, align);
    }
  }

  // Each deadline is marked on the core on which its job ended.
  drawDeadlines() {
    const {schedule, pen} = this;
    const jobs = [];
    this.report.deadline.forEach((time, job) => {
      const core = schedule.lastCore[job];
      if (this.showsTime(time) && core >= this.firstCore && core < this.endCore) jobs.push(job);
    });
    this.crowded = jobs.length > MOST_MARKS;
    if (this.crowded) return;
    for (const job of jobs) {
      const x = this.x(this.report.deadline[job]);
      const y = this.laneTop(schedule.lastCore[job]) + 2;
      pen.fillStyle = this.report.state[job] === "missed" ? this.colour.bad : this.colour.ink;
      pen.fill(new Path2D(`M${x - 4} ${y}h8l-4 7z`));
    }
  }

  drawRejections() {
    const {release, deadline} = this.report;
    const {bad, quiet} = this.colour;
    const y = REJECTED_HEIGHT / 2;
    const jobs = [...this.schedule.rejections.keys()].filter((job) => this.showsTime(release[job]));
    this.write(quiet, "rejected", GUTTER - 8, y, "right");
    if (jobs.length > this.width / 12) {
      const columns = new Set(jobs.map((job) => Math.round(this.x(release[job]))));
      for (const x of columns) this.fill(bad, x, 6, 1, 12);
      return;
    }
    jobs.forEach((job, index) => {
      const x = this.x(release[job]);
      const text = `${this.schedule.label(job).slice(0, 24)} (${this.schedule.rejections.get(job).reason})`;
      const next = index + 1 < jobs.length ? this.x(release[jobs[index + 1]]) : GUTTER + this.width;
      this.write(bad, "\u2715", x, y, "center");
      this.fill(bad, x, y + 8, this.clampedX(deadline[job]) - x, 1);
      if (this.pen.measureText(text).width + 18 < next - x) this.write(bad, text, x + 9, y, "left");
    });
  }

  // The marked job's release and deadline, across all lanes.
  drawWindow() {
    if (this.marked < 0) return;
    for (const time of [this.report.release[this.marked], this.report.deadline[this.marked]]) {
      if (this.showsTime(time)) this.fill(this.colour.ink, this.x(time), 0, 1, this.lanesBottom);
    }
  }
}
