/* global byId, element, formatDuration, formatNumber, formatTime */
/* exported showTotals, JobTable */

const JOBS_PER_PAGE = 25;

function showTotals(report, current) {
  const {schedules, bound} = report;
  const {race, name: raced} = schedules[current];
  const longest = Math.max(race, bound, ...schedules.map((each) => each.energy + each.lostValue)) || 1;
  const bar = (kind, figure) => {
    const node = element("i", `key ${kind}`);
    node.style.width = `${99 * figure / longest}%`;
    return node;
  };
  const row = (name, bars, figures) => element("tr", "",
    element("td", "text", name), element("td", "text", ...bars),
    ...Array.from({length: 7}, (_, column) => element("td", "", figures[column] || "")));
  const percent = (part, whole) => whole > 0 ? `${Number((100 * part / whole).toPrecision(3))}%` : "";

  const rows = schedules.map((each) => {
    const cost = each.energy + each.lostValue;
    return row(each.name, [bar("energy", each.energy), bar("lost", each.lostValue)], [
      formatNumber(each.energy), percent(each.energy, each.race), formatNumber(each.lostValue),
      formatNumber(cost), bound > 0 ? `${(cost / bound).toFixed(2)}\u00d7` : "",
      formatNumber(each.rejected), formatNumber(each.preemptions)]);
  });
  const alike = schedules.every((each) => each.race === race);
  rows.push(row(alike ? "racing" : `racing ${raced}'s jobs`, [bar("yardstick", race)], [formatNumber(race)]));
  if (bound > 0) rows.push(row("lower bound", [bar("yardstick", bound)], ["", "", "", formatNumber(bound)]));
  byId("totals").replaceChildren(...rows);
}

// A page of jobs at a time, so that the document stays small however many there are.
class JobTable {
  constructor(onChoose) {
    this.onChoose = onChoose;
    for (const id of ["filter", "search"]) byId(id).addEventListener("input", () => this.show(this.schedule));
    byId("previous").addEventListener("click", () => this.turnTo(this.first - JOBS_PER_PAGE));
    byId("next").addEventListener("click", () => this.turnTo(this.first + JOBS_PER_PAGE));
  }

  show(schedule) {
    const {id, state} = schedule.report;
    const wanted = byId("search").value.trim().toLowerCase();
    const jobs = byId("filter").value === "rejected" ? schedule.rejections.keys() : id.keys();
    this.schedule = schedule;
    this.jobs = [...jobs].filter(
      (job) => !wanted || state[job] === wanted || schedule.label(job).toLowerCase().includes(wanted));
    this.turnTo(0);
  }

  turnTo(first) {
    const page = this.jobs.slice(first, first + JOBS_PER_PAGE);
    const [from, to, all] = [first + 1, first + page.length, this.jobs.length].map(formatNumber);
    this.first = first;
    byId("jobs").replaceChildren(...page.map((job) => this.row(job)));
    byId("count").textContent = page.length ? `${from} to ${to} of ${all}` : "none";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + page.length >= this.jobs.length;
  }

  row(job) {
    const {schedule} = this;
    const {report} = schedule;
    const step = (report.deadline[job] - report.release[job]) / 1000;
    const link = element("button", "", schedule.label(job));
    link.addEventListener("click", () => this.onChoose(job));
    const figures = [
      formatTime(report, report.release[job], step), formatTime(report, report.deadline[job], step),
      formatDuration(report.work[job]), formatNumber(report.width[job]), formatNumber(report.value[job]),
      formatNumber(schedule.energy[job])];
    const bad = schedule.rejections.has(job) || report.state[job] === "missed";
    return element("tr", "", element("td", "text", link), ...figures.map((text) => element("td", "", text)),
      element("td", bad ? "text bad" : "text", schedule.outcome(job)));
  }
}
