// The named schemas of a document. A schema's `$defs` move here, where generators of clients look for them.

import type { NamedSchema } from '../../shared/json-schema/response.js';
import { mapInner, type JsonSchema } from '../../shared/json-schema/walk.js';

export class Components {
  readonly #byName = new Map<string, { content: string; schema?: JsonSchema }>();

  get schemas(): Record<string, unknown> {
    return Object.fromEntries([...this.#byName].map(([name, { schema }]) => [name, schema]));
  }

  /** The schema, to stand where it is used, with its references pointing to components. */
  inline(described: NamedSchema, schema = described.root): JsonSchema {
    const rewritten = mapInner(schema, (inner) => this.inline(described, inner));
    const target = schema.$ref !== undefined && described.targets.get(schema.$ref);
    if (!target) return rewritten;
    // A library names a recursive schema that has no name of its own with underscores and a number.
    const ownName = /^#\/\$defs\/([A-Za-z].*)/.exec(schema.$ref!)?.[1];
    const name = ownName ?? (schema.$ref === '#' ? described.name : `${described.name}Part`);
    return { ...rewritten, ...this.refer(described, target, name) };
  }

  /** Makes the schema a component, and gives a reference to it. Equal schemas of one name share one. */
  refer(described: NamedSchema, schema = described.root, wanted = described.name): JsonSchema {
    // A schema that has a name of its own is only a reference to that.
    if (schema === described.root && Object.keys(schema).join() === '$ref')
      return this.inline(described);
    const content = contentOf(schema, described);
    const name = unusedName(
      wanted,
      (one) => (this.#byName.get(one)?.content ?? content) === content,
    );
    if (!this.#byName.has(name)) {
      // It is entered first, so that a recursive schema finds itself.
      const entry: { content: string; schema?: JsonSchema } = { content };
      this.#byName.set(name, entry);
      entry.schema = this.inline(described, schema);
    }
    return { $ref: `#/components/schemas/${name}` };
  }
}

/** The name in the characters that OpenAPI allows, and with a number if it is taken. */
export function unusedName(wanted: string, isFree: (name: string) => boolean): string {
  const base = wanted.replace(/[^\w.-]/g, '_');
  let name = base;
  for (let count = 2; !isFree(name); count++) name = `${base}${count}`;
  return name;
}

/** The text of a schema and of all that it refers to. */
function contentOf(root: JsonSchema, { targets }: NamedSchema): string {
  const reached = new Set([root]);
  const follow = (schema: JsonSchema): void => {
    const target = schema.$ref !== undefined && targets.get(schema.$ref);
    if (target) reached.add(target);
    mapInner(schema, follow);
  };
  for (const schema of reached) follow(schema);
  return JSON.stringify([...reached]);
}
