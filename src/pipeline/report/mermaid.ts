// Draws a pipeline as a Mermaid flowchart.

import { expected } from '../../support/misuse.js';
import type { Definition, Link } from '../build/definition.js';
import type { PipelineReport, StepReport } from '../types.js';

/** Borders differ as well as colours, and the text colour is set for dark themes. */
const STYLES: Record<StepReport['status'], string> = {
  success: 'fill:#d3f2d9,stroke:#1a7f37,color:#1f2328',
  failure: 'fill:#ffd8d3,stroke:#cf222e,stroke-width:3px,color:#1f2328',
  undone: 'fill:#fff1c2,stroke:#9a6700,stroke-width:2px,stroke-dasharray:8 3,color:#1f2328',
  skipped: 'fill:#ddf0ff,stroke:#0969da,stroke-dasharray:2 3,color:#1f2328',
  'not-run': 'fill:#f6f8fa,stroke:#afb8c1,color:#6e7781',
};

/** A name is only ever a label. Its node is known by the name's place in the pipeline. */
export function toMermaid(definition: Definition, report: PipelineReport | undefined): string {
  const { chain, handlers, recoveries } = definition;
  const idOf = (name: string): string => `s${chain.names.indexOf(name)}`;
  const edges: string[] = [];

  /** The arrows that wait for the next node. */
  let openArrows = ['input -->'];
  const reach = (id: string, ...arrows: string[]): void => {
    edges.push(...openArrows.map((arrow) => `${arrow} ${id}`));
    openArrows = arrows;
  };
  const draw = (link: Link): string[] => {
    const id = `s${link.index}`;
    const lines = link.condition ? [`if${link.index}{"if"}`] : [];
    if (link.condition) reach(`if${link.index}`, `if${link.index} -- yes -->`);
    if (link.members.length > 0) {
      lines.push(...subgraph(id, link.name, link.members.flatMap(draw)));
    } else {
      lines.push(link.kind === 'tap' ? `${id}(${label(link.name)})` : `${id}[${label(link.name)}]`);
      reach(id, `${id} -->`);
    }
    if (link.condition) openArrows.push(`if${link.index} -- no -->`);
    return lines;
  };

  const nodes = ['input(["input"])', ...chain.links.flatMap(draw), 'output(["output"])'];
  reach('output', 'steps -. failure .->');
  const lines = subgraph('steps', chain.pipeline, ['direction TB', ...nodes]);
  for (const { name } of handlers) {
    lines.push(`${idOf(name)}[/${label(name)}/]`);
    reach(idOf(name), `${idOf(name)} -.->`);
  }
  if (recoveries.length > 0) {
    lines.push('recovery(["recover"])');
    reach('recovery');
  }
  const colours = report === undefined ? [] : colour(definition, report, idOf);
  return [
    'flowchart TB',
    ...indent([...lines, ...edges, 'style steps fill:none', ...colours]),
  ].join('\n');
}

function colour(
  { chain, handlers }: Definition,
  report: PipelineReport,
  idOf: (name: string) => string,
): string[] {
  const where = `${chain.pipeline}: toMermaid()`;
  const fix = 'Pass what run() of this pipeline gave.';
  if (!Array.isArray(report?.steps)) throw expected(where, 'a report', report, fix);
  const statuses = new Map(handlers.map(({ name }) => [name, 'not-run']));
  // Array.isArray has made the steps `any`.
  for (const step of report.steps as readonly StepReport[]) {
    if (!chain.names.includes(step?.name))
      throw expected(where, 'a step of this pipeline', step?.name, fix);
    if (!Object.hasOwn(STYLES, step.status)) throw expected(where, 'a status', step.status, fix);
    statuses.set(step.name, step.status);
  }
  return Object.entries(STYLES).flatMap(([status, style]) => {
    const ids = chain.names.filter((name) => statuses.get(name) === status).map(idOf);
    return ids.length > 0
      ? [`classDef ${status} ${style}`, `class ${ids.join(',')} ${status}`]
      : [];
  });
}

function subgraph(id: string, name: string, lines: string[]): string[] {
  return [`subgraph ${id} [${label(name)}]`, ...indent(lines), 'end'];
}

function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/**
 * Mermaid, Markdown and HTML all read a label, so only letters, digits and one space, hyphen or
 * underscore between them stay as they are. Mermaid finds `direction TB` even inside quotes.
 */
const SPECIAL =
  /(?<![\p{L}\p{N}])[ _-]|[ _-](?![\p{L}\p{N}])|(?<=direction) |[^\p{L}\p{M}\p{N} _-]/gu;

function label(name: string): string {
  return `"${name.replace(SPECIAL, (character) => `#${character.codePointAt(0)};`)}"`;
}
