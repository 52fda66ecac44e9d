// Names come from users' files, so they only ever go into textContent and value.
import { Maps } from "./map.js";

const ENDS = ["origin", "destination"];
const LABELS = { solver: "Solver", model: "Model", queue: "Queue", tie_break: "Tie-breaker", heuristic: "Heuristic", prune: "Pruner" };
const element = (id) => document.getElementById(id);
// A field shows a stop's name, which need not be unique, so its id is kept here.
const picked = {};
let nextEnd = 0;
let round = 0;

async function ask(path, body) {
  const request = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, request).catch(() => {
    throw new Error("The server does not answer. Is it still running?");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

function placeOf(end) {
  const text = element(end).value;
  if (picked[end]?.name === text) return picked[end].id;
  const point = text.match(/^\s*(-?\d+\.\d+)\s*,\s*(-?\d+\.\d+)\s*$/);
  return point ? { lat: Number(point[1]), lon: Number(point[2]) } : text.trim();
}

async function pick([lat, lon]) {
  const end = ENDS[nextEnd];
  nextEnd = 1 - nextEnd;
  if (network.kind === "roads") {
    element(end).value = `${lat.toFixed(5)},${lon.toFixed(5)}`;
  } else {
    [picked[end]] = await ask(`stops?lat=${lat}&lon=${lon}&limit=1`);
    element(end).value = picked[end].name;
  }
  element("help").textContent = `Click a map to set "${nextEnd ? "To" : "From"}". Drag to pan and scroll to zoom.`;
  if (end === "destination") compare();
}

async function hint(end) {
  const stops = await ask(`stops?q=${encodeURIComponent(element(end).value.slice(0, 200))}`);
  element(`${end}-hints`).replaceChildren(...[...new Set(stops.map((stop) => stop.name))].map((name) => new Option(name)));
}

function addSide(defaults) {
  const side = element("side").content.firstElementChild.cloneNode(true);
  for (const [role, names] of Object.entries(network.strategies)) {
    const label = document.createElement("label");
    const select = document.createElement("select");
    select.name = role;
    select.append(new Option("default", ""), ...names.map((name) => new Option(name)));
    select.value = names.includes(defaults[role]) ? defaults[role] : "";
    select.addEventListener("change", () => element("query").requestSubmit());
    label.append(LABELS[role], select);
    side.querySelector(".strategies").append(label);
  }
  document.querySelector("main").append(side);
  maps.add(side.querySelector("canvas"));
  return side;
}

function report(side, timing, answer, result) {
  side.querySelector(".timing").textContent = timing;
  side.querySelector(".timing").classList.toggle("failed", result === undefined);
  side.querySelector(".answer").textContent = answer;
  maps.show(side.querySelector("canvas"), result ?? null);
}

async function compare() {
  const own = ++round;
  const query = { origin: placeOf("origin"), destination: placeOf("destination"), depart: element("depart").value || null };
  for (const side of sides) report(side, "Searching…\nA strategy's first query also prepares it.", "", null);
  // One after the other, so that neither slows the other's clock.
  for (const side of sides) {
    const chosen = [...side.querySelectorAll("select")].filter((select) => select.value);
    const strategies = Object.fromEntries(chosen.map(({ name, value }) => [name, name === "prune" ? [value] : value]));
    const result = await ask("explore", { ...query, strategies }).catch((error) => error);
    if (own !== round) return;
    if (result instanceof Error) {
      report(side, result.message, "");
      continue;
    }
    const work = `${result.milliseconds.toPrecision(3)} ms, ${result.route.stats.settled.toLocaleString("en")} settled`;
    const used = Object.values(result.strategies).join(" + ");
    report(side, `${work}\n${used}${result.searched.length ? "" : " (shows no search space)"}`, result.text, result);
  }
  maps.frameResults();
}

const [network, segments] = await Promise.all([ask("network"), ask("segments")]);
const maps = new Maps(segments, pick);
const counts = ["stops", "trips", "nodes", "arcs"].filter((name) => name in network);
element("network").textContent = counts.map((name) => `${network[name].toLocaleString("en")} ${name}`).join(", ");
document.body.classList.toggle("no-map", !segments.length);
if (!segments.length) element("help").textContent = "Type a name or an id. This network has no coordinates, so it has no map.";
element("when").hidden = !network.example.depart;
element("depart").value = network.example.depart ?? "";
const sides = [addSide({ solver: "labeling" }), addSide(segments.length ? { heuristic: "straight-line" } : { solver: "bidirectional" })];
for (const end of ENDS) {
  picked[end] = network.example[end];
  element(end).value = picked[end].name;
  element(end).addEventListener("input", () => hint(end));
}
element("query").addEventListener("submit", (event) => {
  event.preventDefault();
  compare();
});
compare();
