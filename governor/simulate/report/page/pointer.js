/* global byId, element, formatDuration, formatNumber, formatTime */
/* exported connectPointer */

function describe(schedule, {job, slice}) {
  const {report} = schedule;
  const step = (report.deadline[job] - report.release[job]) / 1000;
  const between = (from, to) => `${formatTime(report, from, step)} to ${formatTime(report, to, step)}`;
  const lines = [schedule.label(job).slice(0, 300), schedule.outcome(job)];
  if (slice >= 0) {
    const kind = schedule.dedicated[slice] ? "dedicated" : "pool";
    lines.push(`core ${schedule.core[slice]}, ${kind}, speed ${formatNumber(schedule.speed[slice])}`,
      `runs ${between(schedule.start[slice], schedule.end[slice])}`);
    if (schedule.merged[slice]) lines.push("(a mean, which may include other jobs' short turns)");
  }
  lines.push(`window ${between(report.release[job], report.deadline[job])}`);
  const figures = [`work ${formatDuration(report.work[job])}`];
  if (report.width[job] > 1) figures.push(`width ${report.width[job]}`);
  if (report.value[job] !== null) figures.push(`value ${formatNumber(report.value[job])}`);
  if (slice >= 0) figures.push(`energy ${formatNumber(schedule.energy[job])}`);
  return [...lines, figures.join(", ")];
}

function showTooltip(chart, event) {
  const tooltip = byId("tooltip");
  const found = event && chart.find(event.offsetX, event.offsetY);
  chart.mark(found ? found.job : -1);
  tooltip.hidden = !found;
  if (!found) return;
  tooltip.replaceChildren(...describe(chart.schedule, found).map((line) => element("div", "", line)));
  const place = (at, size, limit) => `${Math.max(0, at + 30 + size > limit ? at - 14 - size : at + 14)}px`;
  tooltip.style.left = "0";
  tooltip.style.left = place(event.clientX, tooltip.offsetWidth, innerWidth);
  tooltip.style.top = place(event.clientY, tooltip.offsetHeight, innerHeight);
}

// Hover, drag, wheel, double click and keys.
function connectPointer(chart) {
  const {canvas} = chart;
  const move = (time) => chart.view(chart.from + time, chart.to + time);
  let grabbed = null;
  canvas.addEventListener("pointerdown", (event) => {
    grabbed = chart.timeAt(event.offsetX);
    canvas.setPointerCapture(event.pointerId);
    showTooltip(chart, event);
  });
  canvas.addEventListener("lostpointercapture", () => { grabbed = null; });
  canvas.addEventListener("pointerleave", () => showTooltip(chart, null));
  canvas.addEventListener("pointermove", (event) => {
    if (grabbed !== null) move(grabbed - chart.timeAt(event.offsetX));
    showTooltip(chart, grabbed === null ? event : null);
  });
  canvas.addEventListener("dblclick", (event) => chart.zoom(0.25, chart.timeAt(event.offsetX)));
  canvas.addEventListener("wheel", (event) => {
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (event.deltaY > 0 && chart.to - chart.from >= chart.whole) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    move(chart.timeAt(pixels * event.deltaX) - chart.timeAt(0));
    chart.zoom(2 ** (pixels * event.deltaY / 200), chart.timeAt(event.offsetX));
    showTooltip(chart, null);
  }, {passive: false});

  const zoomIn = () => chart.zoom(0.5);
  const zoomOut = () => chart.zoom(2);
  const zoomAll = () => chart.view(0, chart.whole);
  byId("zoom-in").addEventListener("click", zoomIn);
  byId("zoom-out").addEventListener("click", zoomOut);
  byId("zoom-all").addEventListener("click", zoomAll);
  const keys = new Map([["+", zoomIn], ["=", zoomIn], ["-", zoomOut], ["0", zoomAll],
    ["ArrowLeft", () => move((chart.from - chart.to) / 5)],
    ["ArrowRight", () => move((chart.to - chart.from) / 5)]]);
  canvas.addEventListener("keydown", (event) => {
    if (!keys.has(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys.get(event.key)();
  });
}
