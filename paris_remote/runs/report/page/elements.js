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
    ? html("a", { href: iri, title: iri, target: "_blank", rel: "noopener noreferrer" }, text)
    : html("span", { title: iri }, text);

function shortName(iri) {
  const name = iri.replace(/[/#]+$/, "").split(/[/#:]/).pop();
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
const shownName = (iri) => (Object.hasOwn(data.names, iri) ? `${data.names[iri]} (${shortName(iri)})` : shortName(iri));
const steps = (path) => [...path.matchAll(/(\^?)<([^>]*)>/g)].map(([, mark, iri]) => mark + shownName(iri));
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const button = (text, onclick) => Object.assign(html("button", {}, text), { onclick });

function tell(text, isError = false) {
  byId("status").textContent = text;
  byId("status").className = isError ? "differs" : "quiet";
}

async function ask(route, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(route, options).catch(() => {
    throw new Error("the server does not answer");
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.error ?? `the server answers ${response.status}`);
  return answer;
}
