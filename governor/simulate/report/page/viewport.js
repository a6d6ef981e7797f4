/* exported AXIS_HEIGHT, Viewport */

const GUTTER = 72;
const REJECTED_HEIGHT = 24;
const TOTAL_HEIGHT = 44;
const AXIS_HEIGHT = 22;
const CORES_SHOWN = 32;

// Which times and cores are shown, and where on the canvas. A subclass supplies draw().
class Viewport {
  constructor(canvas, report) {
    Object.assign(this, {canvas, report, firstCore: 0, marked: -1, pending: false});
    this.coresShown = Math.min(report.cores, CORES_SHOWN);
    this.laneHeight = Math.max(20, Math.min(110, Math.floor(400 / this.coresShown)));
    this.lanesTop = REJECTED_HEIGHT + TOTAL_HEIGHT;
    this.lanesBottom = this.lanesTop + this.coresShown * this.laneHeight;
    this.whole = report.deadline.reduce((latest, time) => Math.max(latest, time), 0) || 1;
    this.width = 1;
    this.from = 0;
    this.to = this.whole;
  }

  show(schedule) {
    const latest = (times, least) => times.reduce((most, time) => Math.max(most, time), least);
    const busy = latest(schedule.end, latest(this.report.release, 0));
    this.whole = Math.max(this.whole, busy);
    // The first view leaves out a long empty stretch before distant deadlines.
    if (!this.schedule) this.to = busy > 0 && busy < this.whole / 2 ? 1.1 * busy : this.whole;
    this.schedule = schedule;
    this.view(this.from, this.to);
  }

  x(time) { return GUTTER + (time - this.from) / (this.to - this.from) * this.width; }
  clampedX(time) { return Math.min(Math.max(this.x(time), GUTTER), GUTTER + this.width); }
  timeAt(x) { return this.from + (x - GUTTER) / this.width * (this.to - this.from); }
  showsTime(time) { return time >= this.from && time <= this.to; }
  laneTop(core) { return this.lanesTop + (core - this.firstCore) * this.laneHeight; }
  get endCore() { return Math.min(this.report.cores, this.firstCore + this.coresShown); }

  view(from, to) {
    const span = Math.min(this.whole, Math.max(to - from, this.whole * 1e-10));
    this.from = Math.min(Math.max(from, 0), this.whole - span);
    this.to = this.from + span;
    this.redraw();
  }

  zoom(factor, time = (this.from + this.to) / 2) {
    this.view(time - (time - this.from) * factor, time + (this.to - time) * factor);
  }

  mark(job) {
    if (job !== this.marked) this.redraw();
    this.marked = job;
  }

  // The job at a point, with its slice if it has one there; or null.
  find(x, y) {
    if (x < GUTTER) return null;
    const time = this.timeAt(x);
    const reach = this.timeAt(x + (y < REJECTED_HEIGHT ? 8 : 2)) - time;
    const core = this.firstCore + Math.floor((y - this.lanesTop) / this.laneHeight);
    const {schedule} = this;
    let best = null;
    const offer = (job, slice, distance) => {
      if (distance <= (best ? best.distance : reach)) best = {job, slice, distance};
    };
    if (y < REJECTED_HEIGHT) {
      for (const job of schedule.rejections.keys()) offer(job, -1, Math.abs(this.report.release[job] - time));
    } else if (core >= this.firstCore && core < this.endCore) {
      schedule.forSlices(core, time - reach, time + reach, (slice) => offer(
        schedule.job[slice], slice, Math.max(schedule.start[slice] - time, time - schedule.end[slice])));
    }
    return best;
  }

  redraw() {
    if (this.pending) return;
    this.pending = true;
    requestAnimationFrame(() => {
      this.pending = false;
      this.draw();
    });
  }
}
