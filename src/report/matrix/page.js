// Adds a section for each picture that the data holds. Text enters the page only through textContent.

const NAME_LETTERS = 14;
const { plane, ranked, curve, response, heat, entries } = JSON.parse(byId("data").textContent);
const CHANGE_KEYS = [["before", "as given"], ["after", "after the change"]];
const charts = [];

function section(id, title) {
  const box = Object.assign(document.createElement("section"), { id });
  byId("figures").before(box);
  add(box, "h2", title);
  return box;
}

function chart(id, title, keys, note, draw) {
  const box = section(id, title);
  const key = add(box, "p", "", "key");
  for (const [kind, text] of keys.filter(Boolean)) add(key, "span", text, kind);
  const svg = box.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", title);
  add(box, "p", note, "note");
  charts.push(() => {
    svg.replaceChildren();
    draw(svg);
  });
}

function range(values, room = 0.06) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const pad = room * (high - low > 1e-12 * Math.abs(high) ? high - low : Math.abs(high) || 1);
  return [low - pad, high + pad];
}

// Round values within a range, each with as many digits as tell them apart.
function ticks([low, high], most, whole) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = Math.max(power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= most), whole ? 1 : 0);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
  const isFine = step < 1e-3 * Math.max(-low, high);
  return values.map((value) => [value, isFine ? String(Number(value.toPrecision(12))) : figure(value)]);
}

// Draws the axes, and gives the scales and a layer that is cut off at them.
function frame(svg, across, up, [xTitle, yTitle], { log = false, whole = false, square = false } = {}) {
  const { width, height } = svg.getBoundingClientRect();
  const [left, top] = [72, 8];
  const [wide, tall] = [Math.max(width - left - 14, 1), Math.max(height - top - 38, 1)];
  if (square) {
    const unit = Math.max((across[1] - across[0]) / wide, (up[1] - up[0]) / tall);
    const widened = ([low, high], length) => [-1, 1].map((sign) => (low + high + sign * unit * length) / 2);
    [across, up] = [widened(across, wide), widened(up, tall)];
  }
  const x = (value) => (((log ? Math.log10(value) : value) - across[0]) / (across[1] - across[0])) * wide;
  // A browser drops a shape that lies too far outside.
  const y = (value) => Math.max(-1e5, Math.min(1e5, (1 - (value - up[0]) / (up[1] - up[0])) * tall));
  for (const [value, text] of ticks(up, 6)) {
    shape(svg, "line", { class: "rule", x1: left, x2: left + wide, y1: top + y(value), y2: top + y(value) });
    shape(svg, "text", { x: left - 6, y: top + y(value) + 4, "text-anchor": "end" }, text);
  }
  for (const [value, text] of ticks(across, Math.max(2, Math.min(8, wide / 60)), whole || log)) {
    const at = left + x(log ? 10 ** value : value);
    shape(svg, "line", { class: "rule", x1: at, x2: at, y1: top, y2: top + tall });
    shape(svg, "text", { x: at, y: top + tall + 16, "text-anchor": "middle" }, log ? figure(10 ** value) : text);
  }
  shape(svg, "text", { x: left + wide / 2, y: height - 3, "text-anchor": "middle" }, xTitle);
  shape(svg, "text", { transform: `translate(11 ${top + tall / 2}) rotate(-90)`, "text-anchor": "middle" }, yTitle);
  const layer = shape(svg, "svg", { x: left, y: top, width: wide, height: tall });
  const path = (kind, runs) => {
    const steps = runs.map((run) => "M" + run.map(([a, b]) => `${x(a).toFixed(1)} ${y(b).toFixed(1)}`).join("L"));
    shape(layer, "path", { class: kind, d: steps.join("") });
  };
  const dots = (kind, points, radius) => points.forEach(([a, b]) => shape(layer, "circle", { class: kind, cx: x(a), cy: y(b), r: radius }));
  const level = (value) => shape(layer, "line", { class: "limit", x1: 0, x2: wide, y1: y(value), y2: y(value) });
  const pair = (before, after) => {
    const radius = Math.max(2.5, Math.min(6, 36 / Math.sqrt(before.length + 1)));
    dots("before", before, radius);
    dots("after", after, 0.6 * radius);
  };
  return { path, dots, level, pair, up };
}

// Marching squares: the segments on which a grid has this value.
function contour(grid, level, [re, im]) {
  const last = grid.length - 1;
  const place = (i, j) => [re[0] + ((re[1] - re[0]) * j) / last, im[0] + ((im[1] - im[0]) * i) / last];
  const segments = [];
  for (let i = 0; i < last; i++) {
    for (let j = 0; j < last; j++) {
      const corners = [[i, j], [i, j + 1], [i + 1, j + 1], [i + 1, j]];
      const crossings = corners.flatMap(([a, b], index) => {
        const [c, d] = corners[(index + 1) % 4];
        const [from, to] = [grid[a][b], grid[c][d]];
        if (from === null || to === null || from < level === to < level) return [];
        const share = (level - from) / (to - from);
        return [place(a + share * (c - a), b + share * (d - b))];
      });
      while (crossings.length > 1) segments.push(crossings.splice(0, 2));
    }
  }
  return segments;
}

function showPlane({ before, after, mark, discrete, level, partial, window, contours }) {
  const keys = [...CHANGE_KEYS, mark && ["mark", "the eigenvalue of the answer"], ["limit", "stability boundary"]];
  const outer = "Only the outer eigenvalues are drawn. Above order 1,000, those far from the boundary are rough.";
  const notes = [partial ? outer : ""];
  if (contours?.encloses) notes.push("Each contour encloses what complex changes within one budget can reach, in the rows and columns that may change. The allowed changes reach less.");
  else if (contours) notes.push("Each contour encloses the eigenvalues that one budget can reach.");
  if (contours) notes.push("One that is too small for the grid is not drawn.");
  chart("plane", "Eigenvalues before and after", [...keys, contours && ["contour", "pseudospectra"]], notes.join(" "), (svg) => {
    const [wide, tall] = window.map(([low, high]) => high - low);
    const { path, dots, pair, up } = frame(svg, ...window, ["real part", "imaginary part"], { square: wide < 3 * tall && tall < 3 * wide });
    for (const budget of contours?.budgets ?? []) path("contour", contour(contours.grid, Math.log10(budget), window));
    const circle = Array.from({ length: 181 }, (_, step) => [Math.cos, Math.sin].map((part) => level * part((step * Math.PI) / 90)));
    path("limit", [discrete ? circle : up.map((im) => [level, im])]);
    pair(before, after);
    dots("mark", mark ? [mark] : [], 8);
  });

  // A small change shows only at a finer scale.
  const unrolled = ([re, im]) => (discrete ? [Math.atan2(im, re), Math.hypot(re, im)] : [im, re]);
  const [given, changed] = [before, after].map((values) => values.map(unrolled));
  const outermost = [given, changed].map((points) => Math.max(...points.map(([, reach]) => reach)));
  const span = Math.max(...outermost, level) - Math.min(...outermost, level);
  if (!(span > 0 && span < 0.02 * (window[0][1] - window[0][0]))) return;
  const up = [Math.min(...outermost, level) - 2 * span, Math.max(...outermost, level) + 0.3 * span];
  const near = [...given, ...changed].filter(([, reach]) => reach >= up[0]);
  const titles = discrete ? ["angle", "modulus"] : ["imaginary part", "real part"];
  chart("near", "Near the boundary", keys, "The same eigenvalues, at a scale that shows the change.", (svg) => {
    const { dots, pair, level: limit } = frame(svg, range(near.map(([along]) => along)), up, titles);
    limit(level);
    pair(...[given, changed].map((points) => points.filter(([, reach]) => reach >= up[0])));
    dots("mark", mark ? [unrolled(mark)] : [], 8);
  });
}

function showRanked({ name, before, after, level, count }) {
  const [given, changed] = [before, after].map((values) => (values ?? []).map((value, index) => [index + 1, value]));
  const [drawn, limits] = [Math.max(given.length, changed.length), level === undefined ? [] : [level]];
  const title = `${name[0].toUpperCase()}${name.slice(1)}s before and after`;
  chart("ranked", title, [...CHANGE_KEYS, limits.length > 0 && ["limit", "limit"]], drawn < count ? `The lowest ${drawn} of ${count}.` : "", (svg) => {
    const up = range([...given, ...changed].map(([, value]) => value).concat(limits));
    const { pair, level: limit } = frame(svg, [0.5, drawn + 0.5], up, ["number, from the lowest", name], { whole: true });
    limits.forEach(limit);
    pair(given, changed);
  });
}

function showCurve({ name, level, points }) {
  const log = points.length > 3 && points.at(-1)[0] > 50 * points[1][0] && points[1][0] > 0;
  const drawn = points.slice(Number(log));
  const values = range(drawn.map(([, value]) => value), 0);
  // A bound or a boundary that is far off would flatten the curve.
  const isNear = (value) => value !== null && Math.max(values[0] - value, value - values[1]) <= 3 * (values[1] - values[0]);
  const bounds = drawn.filter(([, , bound]) => isNear(bound)).map(([budget, , bound]) => [budget, bound]);
  const isOpen = name !== "least gap" && drawn.some(([, value, bound]) => isNear(bound) && Math.abs(bound - value) > 1e-3 * (values[1] - values[0]));
  const keys = [["after", "reached"], isOpen && ["bound", "proved bound"], isNear(level) && ["limit", name === "least gap" ? "ambiguous" : "stability boundary"]];
  chart("curve", "What each budget can do", keys, "The lines only join the budgets that were solved.", (svg) => {
    const up = range([...values, ...(isOpen ? bounds.map(([, bound]) => bound) : []), ...[level].filter(isNear)]);
    const across = range(drawn.map(([budget]) => (log ? Math.log10(budget) : budget)), 0.03);
    const { path, dots, level: limit } = frame(svg, across, up, ["budget", name], { log });
    limit(level);
    if (isOpen) path("line bound", [bounds]);
    path("line after", [drawn]);
    dots("after", drawn, 4);
  });
}

function showResponse({ before, after, level, immittance }) {
  const name = immittance ? "eigenvalue of G + Gᴴ" : "singular value";
  const keys = [...CHANGE_KEYS, ["limit", "passivity limit"]];
  const draw = (up) => (svg) => {
    const across = range(before.map(([frequency]) => Math.log10(frequency)), 0);
    const { path, level: limit } = frame(svg, across, up, ["angular frequency", name], { log: true });
    for (const [kind, rows] of [["before", before], ["after", after]].filter(([, rows]) => rows)) {
      path(`line ${kind}`, rows[0].slice(1).map((_, rank) => rows.map((row) => [row[0], row[rank + 1]])));
    }
    limit(level);
  };
  const all = range([level, ...[before, after ?? []].flat().flatMap((row) => row.slice(1))]);
  const title = immittance ? "Eigenvalues of G + Gᴴ over frequency" : "Singular values over frequency";
  chart("response", title, keys, `The ${immittance ? "lowest" : "largest"} four at most. A passive model stays ${immittance ? "above" : "below"} the limit.`, draw(all));
  const sign = immittance ? -1 : 1;
  const excess = Math.max(...before.map(([, gain]) => sign * (gain - level)));
  if (!(excess > 0)) return;
  const span = excess > 0.2 * (all[1] - all[0]) ? 0.1 * (Math.abs(level) || excess) : excess;
  chart("near", "Near the limit", keys, "The same lines, at a finer scale.", draw(range([level - sign * 2 * span, level + sign * span])));
}

function showHeat({ names: [rows, columns], cells, signed, shape: [height, width] }) {
  const largest = Math.max(...cells.flat().map(Math.abs));
  const keys = signed ? [["rises", "entry rises"], ["falls", "entry falls"]] : [["rises", "size of the complex change"]];
  const part = rows.length < height || columns.length < width ? `Of ${height} rows and ${width} columns, those that change most. ` : "";
  chart("heat", "The change", keys, `${part}Full colour is ${figure(largest)}.`, (svg) => {
    const short = (name) => ([...name].length > NAME_LETTERS ? `${[...name].slice(0, NAME_LETTERS - 1).join("")}…` : name);
    const room = (names) => 10 + 6.5 * Math.max(...names.map((name) => [...short(name)].length));
    const [left, top, { width: full }] = [room(rows), room(columns), svg.getBoundingClientRect()];
    const side = Math.max(1, Math.min(44, (full - left) / columns.length, Math.max(13, 260 / rows.length)));
    svg.style.flexBasis = `${top + side * rows.length + 2}px`;
    const every = Math.ceil(10 / side);
    const label = (names, place) => names.forEach((name, at) => at % every === 0 && shape(svg, "text", { class: "name", ...place((at + 0.5) * side + 4) }, short(name)));
    label(rows, (along) => ({ x: left - 5, y: top + along, "text-anchor": "end" }));
    label(columns, (along) => ({ transform: `translate(${left + along} ${top - 5}) rotate(-90)` }));
    cells.forEach((row, i) => row.forEach((value, j) => {
      const colour = { fill: `var(${value < 0 ? "--gap" : "--accent"})`, "fill-opacity": Math.abs(value) / (largest || 1) };
      const cell = shape(svg, "rect", { class: "cell", x: left + j * side, y: top + i * side, width: side, height: side, ...colour });
      shape(cell, "title", {}, `${rows[i]}, ${columns[j]}: ${figure(value)}`);
    }));
  });
}

function showEntries(rows) {
  const table = add(section("entries", "The entries that change most"), "table");
  for (const [index, cells] of [["row", "column", "entry", "becomes"], ...rows].entries()) {
    const row = add(table, "tr");
    cells.forEach((text, column) => add(row, index === 0 ? "th" : "td", text, column < 2 ? "text" : ""));
  }
}

if (curve) showCurve(curve);
if (response) showResponse(response);
if (plane) showPlane(plane);
if (ranked) showRanked(ranked);
if (heat) showHeat(heat);
if (entries.length > 0) showEntries(entries);
if (!plane && !ranked && !response) add(byId("figures"), "p", "The spectrum is not drawn: it would take long at this order, or could not be computed.", "note");
// The heat map sets its own height, which the charts beside it follow.
const redraw = () => charts.toReversed().forEach((draw) => draw());
addEventListener("resize", redraw);
redraw();
