// Fills the page from its data, and redraws it when another k is picked.

const LISTED_EDGES = 10;
const LISTED_CLUSTERS = 24;
const STATUSES = {
  exact: "exact: proved least",
  converged: "a stationary point",
  stalled: "valid, but not shown to be stationary",
  stopped: "stopped early",
  already_ambiguous: "already ambiguous",
  no_witness_found: "no change found",
  infeasible: "no change can do it",
};

const { best_k: bestK, spectrum, candidates, views, scene } = JSON.parse(byId("data").textContent);
let picked = Math.max(0, candidates.findIndex((candidate) => candidate.k === bestK));
let spots = [];

function addRow(table, cells) {
  const row = add(table.tBodies[0], "tr");
  cells.forEach((text, column) => add(row, "td", text, table.tHead.rows[0].cells[column].className));
  return row;
}

function showSizes({ sizes }) {
  byId("sizes").replaceChildren("Sizes:");
  sizes.slice(0, LISTED_CLUSTERS).forEach((size, label) => {
    add(byId("sizes"), "span", size).style.setProperty("--colour", clusterColour(label));
  });
  if (sizes.length > LISTED_CLUSTERS) byId("sizes").append(`and ${sizes.length - LISTED_CLUSTERS} more`);
}

function showChange({ k, distance, gap, status, focus, spectrum_after: after }, { fragile }) {
  const table = byId("fragile");
  table.hidden = fragile.length === 0;
  table.tBodies[0].replaceChildren();
  for (const [from, to, before, after] of fragile.slice(0, LISTED_EDGES)) {
    addRow(table, [scene.names[from], scene.names[to], figure(before), after > 0 && after < 1e-6 * before ? "≈ 0" : figure(after)]);
  }
  const pair = `eigenvalues ${k} and ${k + 1}`;
  let notes = [
    `The change closes the gap of ${figure(gap)} between ${pair}. Then no one split into ${k} is the right one.`,
    `These edges change most on the way to making k = ${k} ambiguous. ${focus}`,
  ];
  if (after.length === 0) notes[0] += " The spectrum after the change could not be computed.";
  if (distance === null) notes = [`No change was found that brings ${pair} together.`, "No change was found, so there is none to show."];
  if (status === null) notes = [`The distance of k = ${k} was not measured.`, "There is no change to show."];
  if (distance === 0) notes = [`As given, ${pair} already coincide.`, `No edge needs to change: k = ${k} is already ambiguous, and these clusters are one split of many.`];
  [byId("spectrum-note").textContent, byId("fragile-note").textContent] = notes;
}

function pick(index) {
  picked = index;
  const [candidate, view] = [candidates[index], views[index]];
  buttons.forEach((button, place) => button.setAttribute("aria-pressed", place === index));
  rows.forEach((row, place) => row.classList.toggle("picked", place === index));
  byId("clusters-title").textContent = candidate.k === 1 ? "One cluster" : `The ${candidate.k} clusters`;
  showSizes(view);
  showChange(candidate, view);
  drawStability(byId("stability"), candidates, bestK, index, pick);
  drawSpectrum(byId("spectrum"), spectrum, candidate);
  spots = drawClusters(byId("clusters"), scene, view);
}

function nameVertexUnderPointer({ target, offsetX, offsetY }) {
  const distances = spots.map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
  const vertex = distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0);
  target.title = distances[vertex] < 12 ? scene.names[vertex] : "";
}

const buttons = candidates.map(({ k }) => add(byId("picker"), "button", k));
const rows = candidates.map(({ k, distance, lower_bound: bound, gap, status, judged }) =>
  addRow(byId("figures"), [k, figure(distance), figure(bound), figure(gap), figure(judged?.score), figure(judged?.contrast), judged?.verdict, STATUSES[status] ?? status ?? "not measured"]),
);
candidates.forEach(({ k }, index) => {
  for (const control of [buttons[index], rows[index]]) {
    control.classList.toggle("best", k === bestK);
    control.addEventListener("click", () => pick(index));
  }
});
if (candidates[0].judged) {
  document.body.className = "recommendation";
  byId("marker").textContent = "cost of the clusters' own cut";
}
byId("caption").textContent = scene.caption;
byId("clusters").addEventListener("pointermove", nameVertexUnderPointer);
addEventListener("resize", () => pick(picked));
pick(picked);
byId("picker").scrollLeft = buttons[picked].offsetLeft - byId("picker").clientWidth / 2;
