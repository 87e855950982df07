// The three pictures. Text enters the page only through textContent and fillText.

// No red and no black: those mark the fragile edges.
const PALETTE = ["#3b7dd8", "#f0a020", "#2fa37c", "#9b6bd3", "#5cc4e8", "#9c6b45", "#ee8fc4", "#a5b82e", "#7d8896", "#1d5f70"];

function clusterColour(label) {
  return PALETTE[label] ?? `hsl(${30 + ((label * 111.2) % 290)} 55% ${40 + (label % 3) * 12}%)`;
}

// Clears a chart and draws its axes: a column for each label, and values from 0 to `largest`.
function axes(svg, labels, largest, title, marked) {
  svg.replaceChildren();
  const { width, height } = svg.getBoundingClientRect();
  const [left, top, bottom] = [50, 10, height - 36];
  const most = largest > 1e-300 ? largest * 1.05 : 1;
  const column = Math.max(width - left, 0) / labels.length;
  const x = (index) => left + (index + 0.5) * column;
  const y = (value) => bottom - (Math.max(value, 0) / most) * (bottom - top);
  const area = (index) => ({ x: x(index) - column / 2, y: top, width: column, height: Math.max(bottom - top, 0) });
  for (const index of marked) shape(svg, "rect", { class: "band", ...area(index) });
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step = power * [1, 2, 5, 10].find((factor) => most / (factor * power) <= 6);
  for (let value = 0; value <= most; value += step) {
    shape(svg, "line", { class: "rule", x1: left, x2: width, y1: y(value), y2: y(value) });
    shape(svg, "text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, figure(value));
  }
  const every = Math.ceil(22 / column);
  labels.forEach((label, index) => {
    if (index % every === 0) shape(svg, "text", { x: x(index), y: bottom + 16, "text-anchor": "middle" }, label);
  });
  shape(svg, "text", { x: (left + width) / 2, y: height - 3, "text-anchor": "middle" }, title);
  return { x, y, column, area };
}

function drawStability(svg, candidates, bestK, picked, pick) {
  const marker = (c) => (c.judged ? c.judged.cut_cost : c.gap);
  const largest = Math.max(...candidates.map((c) => Math.max(c.distance ?? 0, marker(c), c.lower_bound)));
  const { x, y, column, area } = axes(svg, candidates.map((c) => c.k), largest, "number of clusters, k", [picked]);
  const half = Math.min(column * 0.34, 30);
  candidates.forEach((candidate, index) => {
    shape(svg, "rect", { class: "column", ...area(index) }).addEventListener("click", () => pick(index));
    if (candidate.distance === null) {
      shape(svg, "text", { x: x(index), y: y(largest / 2), "text-anchor": "middle" }, "?");
    } else {
      const top = y(candidate.distance);
      const kind = candidate.k === bestK ? "bar best" : "bar";
      shape(svg, "rect", { class: kind, x: x(index) - half, y: top, width: 2 * half, height: Math.max(y(0) - top, 0) });
    }
    const bound = y(candidate.lower_bound);
    shape(svg, "line", { class: "bound", x1: x(index) - half, x2: x(index) + half, y1: bound, y2: bound });
    if (marker(candidate) !== null) shape(svg, "circle", { class: "gap", cx: x(index), cy: y(marker(candidate)), r: Math.min(5, half + 1) });
  });
}

function drawSpectrum(svg, spectrum, { k, spectrum_after: after }) {
  const before = spectrum.slice(0, after.length || k + 3);
  const numbers = before.map((_, index) => index + 1);
  const { x, y, column } = axes(svg, numbers, Math.max(...before, ...after), "eigenvalue number", [k - 1, k]);
  const radius = Math.max(2, Math.min(6.5, column / 2));
  before.forEach((value, index) => shape(svg, "circle", { class: "before", cx: x(index), cy: y(value), r: radius }));
  after.forEach((value, index) => shape(svg, "circle", { class: "after", cx: x(index), cy: y(value), r: radius * 0.6 }));
}

// Returns where each vertex was drawn.
function drawClusters(canvas, scene, view) {
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineCap = "round";

  const [spanX, spanY] = [0, 1].map((axis) => scene.places.reduce((most, at) => Math.max(most, at[axis]), 1));
  const scale = Math.min((width - 32) / spanX, (height - 32) / spanY);
  const spots = scene.places.map(([x, y]) => [width / 2 + (x - spanX / 2) * scale, height / 2 - (y - spanY / 2) * scale]);
  const radius = Math.max(1.3, Math.min(7, width / 11 / Math.sqrt(spots.length)));
  const line = (from, to) => {
    pen.beginPath();
    pen.moveTo(...spots[from]);
    pen.lineTo(...spots[to]);
    pen.stroke();
  };

  pen.strokeStyle = `rgb(120 130 145 / ${Math.max(0.08, Math.min(0.4, 6 / Math.sqrt(scene.edges.length + 1)))})`;
  for (const [from, to] of scene.edges) line(from, to);
  spots.forEach(([x, y], vertex) => {
    pen.fillStyle = clusterColour(view.labels[vertex]);
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  });

  const style = getComputedStyle(canvas);
  const changes = view.fragile.map(([, , before, after]) => Math.abs(after - before));
  for (const [rank, [from, to, before, after]] of [...view.fragile.entries()].reverse()) {
    const share = changes[rank] / changes[0];
    if (share < 0.1) continue;
    pen.strokeStyle = style.getPropertyValue(after < before ? "--weakened" : "--strengthened");
    pen.globalAlpha = 0.15 + 0.75 * share;
    pen.lineWidth = 0.6 + 2.4 * share;
    line(from, to);
  }
  pen.globalAlpha = 1;
  const touched = view.fragile.slice(0, 5).flatMap(([from, to]) => [from, to]);
  drawNames(pen, width, touched.map((vertex) => [scene.names[vertex], ...spots[vertex]]), radius);
  return spots;
}

// Writes names above their vertices, leaving out any that would cover an earlier one.
function drawNames(pen, width, names, radius) {
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", lineJoin: "round" });
  Object.assign(pen, { fillStyle: "#1c2430", strokeStyle: "white", lineWidth: 3 });
  const written = [];
  for (const [name, spotX, spotY] of names) {
    const half = Math.min(pen.measureText(name).width / 2, 70);
    const [x, y] = [Math.max(half, Math.min(width - half, spotX)), Math.max(11, spotY - radius - 4)];
    if (written.some((other) => Math.abs(other.x - x) < other.half + half + 4 && Math.abs(other.y - y) < 14)) continue;
    written.push({ x, y, half });
    pen.strokeText(name, x, y, 140);
    pen.fillText(name, x, y, 140);
  }
}
