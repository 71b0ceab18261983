"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

// Strings among the children become text nodes, so no crawled text is ever parsed as markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("schema").namespaceURI, tag), attributes, children);
const anchor = (iri, text) =>
  /^https?:\/\//i.test(iri)
    ? html("a", { href: iri, title: iri, target: "_blank", rel: "noopener noreferrer" }, isolated(text))
    : html("span", { title: iri }, isolated(text));

// Right-to-left text would otherwise pull the numbers and marks beside it out of their order.
const isolated = (...text) => html("bdi", {}, ...text);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function decodedOr(text, decode) {
  try {
    return decode(text);
  } catch {
    return text;
  }
}

function parsedOr(text, otherwise) {
  try {
    return JSON.parse(text) ?? otherwise;
  } catch {
    return otherwise;
  }
}

const shortName = (iri) => decodedOr(iri.replace(/[/#]+$/, "").split(/[/#:]/).pop(), decodeURIComponent);
const shownName = (iri) => (Object.hasOwn(data.names, iri) ? `${data.names[iri]} (${shortName(iri)})` : shortName(iri));
const steps = (path) => [...path.matchAll(/(\^?)<([^>]*)>/g)].map(([, mark, iri]) => mark + shownName(iri));
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const pathName = (path) => steps(path).join("/");

// The second click of a double-click would fall on the button of the next record.
const once = (action) => (event) => {
  if (event.detail < 2) action();
};
const button = (text, action) => Object.assign(html("button", {}, text), { onclick: once(action) });

function tell(text, isError = false) {
  byId("status").textContent = text;
  byId("status").className = isError ? "differs" : "quiet";
}

// In seconds, for a question that changes nothing. A change is never given up, since it may yet be stored.
const PATIENCE = 5;

async function ask(route, body, signal) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(route, { ...options, signal }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (response?.ok && answer) return answer;
  const cause = answer?.error ?? (response && !response.ok ? `the server answers ${response.status}` : "the server does not answer");
  throw Object.assign(new Error(cause), { answer });
}
