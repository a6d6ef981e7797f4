/* global byId, formatNumber */
/* exported Schedule */

// One schedule's slices, as columns sorted by core and then by time.
class Schedule {
  constructor(report, index) {
    const data = JSON.parse(byId(`schedule-${index}`).textContent);
    Object.assign(this, data);
    this.report = report;
    this.end = Float64Array.from(data.start, (start, slice) => start + data.length[slice]);
    this.rejections = new Map(data.rejections.map(
      ([job, reason, speed, minValue]) => [job, {reason, speed, minValue}]));

    this.firstOfCore = new Int32Array(report.cores + 1);
    for (const core of this.core) this.firstOfCore[core + 1] += 1;
    for (let core = 0; core < report.cores; core++) this.firstOfCore[core + 1] += this.firstOfCore[core];
  }

  // Visits the slices of a core that overlap a span of time.
  forSlices(core, from, to, visit) {
    const stop = this.firstOfCore[core + 1];
    let low = this.firstOfCore[core];
    for (let high = stop; low < high;) {
      const middle = (low + high) >> 1;
      if (this.end[middle] < from) low = middle + 1;
      else high = middle;
    }
    for (let slice = low; slice < stop && this.start[slice] <= to; slice++) visit(slice);
  }

  label(job) {
    const {id, name} = this.report;
    return name[job] ? `${id[job]} ${name[job]}` : id[job];
  }

  outcome(job) {
    const rejection = this.rejections.get(job);
    if (!rejection) return this.report.state[job] || "accepted";
    const parts = [];
    if (rejection.speed > 0) parts.push(`needs speed ${formatNumber(rejection.speed)}`);
    if (rejection.reason === "value" && rejection.minValue > 0) {
      parts.push(`a value of ${formatNumber(rejection.minValue)} would pay for it`);
    }
    return `rejected for ${rejection.reason}${parts.length ? ": " : ""}${parts.join("; ")}`;
  }
}
