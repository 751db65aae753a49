// Prints what Mermaid's parser reads from a JSON file of charts. Mermaid needs ESM and a DOM.

import { readFileSync } from 'node:fs';
import { JSDOM } from 'jsdom';

globalThis.window = new JSDOM().window;
globalThis.document = window.document;
const { default: mermaid } = await import('mermaid');

/** The parser holds each `#35;` in this form until it renders. */
const decode = (text) => text.replace(/ﬂ°°(\d+)¶ß/g, (_, code) => String.fromCodePoint(code));

const read = [];
for (const chart of JSON.parse(readFileSync(process.argv[2], 'utf8'))) {
  const { config } = await mermaid.parse(chart);
  const { db } = await mermaid.mermaidAPI.getDiagramFromText(chart);
  const { nodes, edges } = db.getData();
  read.push({
    config,
    directions: [db.getDirection(), ...db.getSubGraphs().map(({ dir }) => dir)],
    labels: Object.fromEntries(nodes.map(({ id, label }) => [id, decode(label)])),
    parents: Object.fromEntries(nodes.map(({ id, parentId }) => [id, parentId])),
    classes: Object.fromEntries(
      nodes.map(({ id, cssClasses }) => [id, cssClasses.split(' ').at(-1)]),
    ),
    edges: edges.map(({ start, end, label }) => [start, end, label]),
  });
}
process.stdout.write(JSON.stringify(read));
