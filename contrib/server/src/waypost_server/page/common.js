// What both views share. Names come from users' files, so they only ever go into textContent and value.

export const element = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export async function ask(path, body, signal) {
  const post = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, { ...post, signal }).catch(() => {
    throw new Error("The server does not answer. Is it still running?");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

export function pointIn(text) {
  const point = text.match(/^\s*(-?\d+\.\d+)\s*,\s*(-?\d+\.\d+)\s*$/);
  return point && { lat: Number(point[1]), lon: Number(point[2]) };
}

export function summary(network) {
  const counts = ["stops", "trips", "nodes", "arcs"].filter((name) => name in network);
  return counts.map((name) => `${network[name].toLocaleString("en")} ${name}`).join(", ");
}
