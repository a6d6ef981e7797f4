/* global Chart, JobTable, Schedule, byId, connectPointer, element, formatNumber, formatTime, plural */
/* global showTotals */

function describeView(chart) {
  const step = (chart.to - chart.from) / 1000;
  const [from, to] = [chart.from, chart.to].map((time) => formatTime(chart.report, time, step));
  byId("range").textContent = `${from} to ${to}`;
  byId("scale").textContent = `height is speed, up to ${formatNumber(chart.topSpeed)}` +
    (chart.crowded ? "; zoom in to see deadlines" : "");
}

function remarkOn(schedule) {
  if (schedule.start.length === 0) return "This schedule has no slices to draw.";
  if (!schedule.merged.includes(1)) return "";
  return "To keep the page quick, short neighbouring slices are drawn as one, at their mean speed.";
}

function offerCores(chart) {
  const {cores} = chart.report;
  const select = byId("cores");
  for (let first = 0; first < cores; first += chart.coresShown) {
    select.add(new Option(`cores ${first} to ${Math.min(cores, first + chart.coresShown) - 1}`, first));
  }
  select.hidden = select.length < 2;
  select.addEventListener("input", () => {
    chart.firstCore = Number(select.value);
    chart.redraw();
  });
}

function findInChart(chart, job) {
  const {report, schedule} = chart;
  const core = schedule.lastCore[job];
  if (core >= 0) byId("cores").value = chart.firstCore = core - core % chart.coresShown;
  const margin = (report.deadline[job] - report.release[job]) / 5;
  chart.mark(job);
  chart.view(report.release[job] - margin, report.deadline[job] + margin);
  chart.canvas.scrollIntoView({block: "nearest"});
}

function main() {
  const report = JSON.parse(byId("report").textContent);
  document.title = byId("title").textContent = report.title || document.title;
  byId("subtitle").textContent = `${plural(report.id.length, "job")} on ${plural(report.cores, "core")}, ` +
    `alpha ${report.alpha}. Figures are ${report.label}.${report.unixTimes ? " Times are local." : ""}`;

  const chart = new Chart(byId("chart"), report, () => describeView(chart));
  const table = new JobTable((job) => findInChart(chart, job));
  const buttons = report.schedules.map(({name}) => element("button", "", name));
  const choose = (index) => {
    const schedule = new Schedule(report, index);
    buttons.forEach((button, other) => button.setAttribute("aria-pressed", other === index));
    byId("remark").textContent = remarkOn(schedule);
    byId("remark").hidden = !byId("remark").textContent;
    chart.show(schedule);
    table.show(schedule);
    showTotals(report, index);
  };
  buttons.forEach((button, index) => button.addEventListener("click", () => choose(index)));
  byId("policies").append(...buttons);
  offerCores(chart);
  choose(0);
  connectPointer(chart);
  addEventListener("resize", () => chart.redraw());
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => chart.redraw());
}

main();
