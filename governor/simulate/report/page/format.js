/* exported byId, element, formatNumber, formatDuration, formatTime, plural */

function byId(id) {
  return document.getElementById(id);
}

// Strings become text nodes, so users' text is never markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function formatNumber(number) {
  if (number === null || number === undefined || !isFinite(number)) return "\u2013";
  const size = Math.abs(number);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return number.toExponential(2);
  return size >= 1000 ? Math.round(number).toLocaleString("en") : String(Number(number.toPrecision(4)));
}

function plural(count, noun) {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function formatDuration(seconds) {
  const units = [[172800, 86400, "d"], [7200, 3600, "h"], [300, 60, "min"], [1, 1, "s"]];
  const [, size, name] = units.find(([least]) => Math.abs(seconds) >= least) || [0, 0.001, "ms"];
  return `${formatNumber(seconds / size)} ${name}`;
}

// A time in seconds from the report's origin, with enough digits to tell apart times `step` apart.
function formatTime(report, time, step) {
  const decimals = Math.min(9, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)));
  const absolute = report.origin + time;
  if (!report.unixTimes) return `${Number(absolute.toFixed(decimals))} s`;
  const date = new Date(Math.round(1000 * absolute));
  const local = new Date(date.getTime() - 60000 * date.getTimezoneOffset()).toJSON() || "";
  return local.slice(5, step >= 60 ? 16 : decimals === 0 ? 19 : 20 + Math.min(decimals, 3)).replace("T", " ");
}
