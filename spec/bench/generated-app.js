// Writes an application of many commands, for the benchmarks of the compiler and the linter.
//
//     node spec/bench/generated-app.js <folder> [commands]

import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));

/**
 * Writes `commands` commands into `dir`, one in each file and ten for each kind of record. Each
 * kind also has its errors, a factory and a controller with a matcher. The application uses the
 * built package, compiles under `strict`, and passes the lint rules.
 */
export function generateApp(dir, commands = 500) {
  const files = { 'package.json': '{ "type": "module" }\n', 'tsconfig.json': TSCONFIG, ...SHARED };
  const kinds = Object.entries(COMMANDS);
  for (let index = 0; index * kinds.length < commands; index++) {
    const chosen = kinds.slice(0, commands - index * kinds.length);
    // Most kinds of record refer to the one before, so that errors cross folders.
    const names = { Record: `Record${index}`, id: index, parent: index % 5 ? index - 1 : index };
    const parts = [...Object.entries(MODEL), ...chosen];
    if (chosen.length === kinds.length) parts.push(...Object.entries(WIRING));
    for (const [name, write] of parts) files[`src/record${index}/${name}.ts`] = write(names);
  }
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  mkdirSync(join(dir, 'node_modules'), { recursive: true });
  for (const [name, target] of [
    ['cupric', root],
    ['zod', join(root, 'node_modules/zod')],
  ]) {
    rmSync(join(dir, 'node_modules', name), { force: true });
    symlinkSync(target, join(dir, 'node_modules', name));
  }
  return Object.keys(files).filter((name) => name.endsWith('.ts'));
}

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    types: [],
    skipLibCheck: true,
    noEmit: true,
  },
  include: ['src'],
});

const SHARED = {
  'src/services.ts': `import { CommandError, Middleware, type Next } from 'cupric';

export interface Table<Row> {
  find(id: number): Promise<Row | undefined>;
  where(fields: Partial<Row>): Promise<Row[]>;
  insert(fields: Omit<Row, 'id'>): Promise<Row>;
  update(id: number, fields: Partial<Row>): Promise<Row>;
  remove(id: number): Promise<void>;
}

export interface Services {
  table<Row>(name: string): Table<Row>;
  send(to: string, text: string): Promise<void>;
  log(message: string, fields?: object): void;
}

export class Forbidden extends CommandError.define('app.forbidden', 'this needs another role') {}
export class Undelivered extends CommandError.define('app.undelivered', 'the mail was not sent') {}

export class Authorize extends Middleware {
  constructor(private readonly role: string) {
    super();
  }

  process(next: Next, ...args: unknown[]) {
    return this.role === 'admin' ? next.call(...args) : this.failure(new Forbidden());
  }
}
`,
};

const MODEL = {
  model: ({ Record, id }) => `import type { Services } from '../services.js';

export interface ${Record} {
  id: number;
  parentId: number;
  name: string;
  owner: string;
  cents: number;
  state: 'draft' | 'published';
}

export const rowsOf = (services: Services) => services.table<${Record}>('record${id}');
`,
  errors: ({ Record, id }) => `import { CommandError } from 'cupric';

export class ${Record}Error extends CommandError.family('record${id}') {}
${['Missing', 'Invalid', 'Taken', 'Locked']
  .map(
    (name) => `export class ${Record}${name} extends ${Record}Error.define(
  'record${id}.${name.toLowerCase()}',
  (data: { key: string | number }) => \`\${data.key} is ${name.toLowerCase()}\`,
) {}
`,
  )
  .join('')}`,
};

/** A command's file. It imports whichever of the known names its text mentions. */
function command(verb, declared, members, imports = '') {
  return (names) => {
    const { Record } = names;
    const text = `export class ${verb}${Record} extends Command${declared && `<${declared}>`} {
  constructor(private readonly services: Services) {
    super();
  }

${members}
}
`.replaceAll('$', Record);
    const from = (path, known) => {
      const used = known.filter((name) =>
        new RegExp(`\\b${name.replace('type ', '')}\\b`).test(text),
      );
      return used.length > 0 ? `import { ${used.join(', ')} } from '${path}';\n` : '';
    };
    const others = ['Find', 'Validate', 'Create', 'Update', 'Notify', 'Publish'].filter(
      (one) => one !== verb,
    );
    return [
      from('cupric', ['Command', 'MapCommand', 'type InvalidParameters', 'type MultipleErrors']),
      from('zod', ['z']),
      from('../services.js', ['Undelivered', 'type Services']),
      from(
        './errors.js',
        ['Error', 'Missing', 'Invalid', 'Taken', 'Locked'].map((name) => Record + name),
      ),
      from('./model.js', ['rowsOf', `type ${Record}`]),
      ...others.map((other) => from(`./${other.toLowerCase()}.js`, [other + Record])),
      imports && imports(names),
      `\n${text}`,
    ].join('');
  };
}

// In these, $ stands for the name of the record.
const COMMANDS = {
  find: command(
    'Find',
    '',
    `  async process(id: number) {
    const row = await rowsOf(this.services).find(id);
    return row ?? this.failure(new $Missing({ key: id }));
  }`,
  ),
  validate: command(
    'Validate',
    '',
    `  process(fields: Omit<$, 'id'>) {
    if (fields.name.trim() === '') return this.failure(new $Invalid({ key: 'name' }));
    if (fields.cents < 0) return this.failure(new $Invalid({ key: 'cents' }));
    this.services.log('validated', { name: fields.name });
    return { ...fields, name: fields.name.trim() };
  }`,
  ),
  create: command(
    'Create',
    '$Invalid | ParentMissing',
    `  inputSchema = z.object({ parentId: z.number(), name: z.string(), owner: z.string(), cents: z.number() });

  async process(input: { parentId: number; name: string; owner: string; cents: number }) {
    const parent = await this.step(() => new FindParent(this.services).call(input.parentId));
    const fields = this.step(() =>
      new Validate$(this.services).call({ ...input, parentId: parent.id, state: 'draft' }),
    );
    const rows = rowsOf(this.services);
    const [twin] = await rows.where({ name: fields.name });
    if (twin) return this.failure(new $Taken({ key: fields.name }));
    return this.step(() => rows.insert(fields), { undo: (row) => rows.remove(row.id) });
  }`,
    ({
      parent,
    }) => `import type { Record${parent}Missing as ParentMissing } from '../record${parent}/errors.js';
import { FindRecord${parent} as FindParent } from '../record${parent}/find.js';
`,
  ),
  update: command(
    'Update',
    '$Missing | $Invalid | $Locked',
    `  async process(id: number, changes: Partial<Omit<$, 'id'>>) {
    const row = await this.unlocked(id);
    const fields = this.step(() => new Validate$(this.services).call({ ...row, ...changes }));
    return rowsOf(this.services).update(id, fields);
  }

  private async unlocked(id: number) {
    const row = await this.step(() => new Find$(this.services).call(id));
    if (row.state === 'published') this.fail(new $Locked({ key: id }));
    return row;
  }`,
  ),
  notify: command(
    'Notify',
    'Undelivered',
    `  async process(row: $, event: string) {
    await this.step(() => this.services.send(row.owner, [row.name, 'was', event].join(' ')), {
      catch: (cause) => new Undelivered({}, { cause }),
    });
    this.services.log('notified', { id: row.id, event });
  }`,
  ),
  publish: command(
    'Publish',
    '$Error | Undelivered',
    `  async process(id: number) {
    const row = await this.step(() => new Update$(this.services).call(id, { state: 'published' }), {
      undo: () => rowsOf(this.services).update(id, { state: 'draft' }),
    });
    await this.step(() => new Notify$(this.services).call(row, 'published'));
    return row;
  }`,
  ),
  remove: command(
    'Remove',
    '$Missing',
    `  async process(id: number) {
    const row = await this.step(() => new Find$(this.services).call(id));
    if (row.state === 'published') return this.failure(new $Locked({ key: id }));
    await rowsOf(this.services).remove(id);
    const notified = await new Notify$(this.services).call(row, 'removed');
    if (notified.isFailure()) this.services.log(notified.error.message);
    return row.id;
  }`,
  ),
  merge: command(
    'Merge',
    '$Missing | $Invalid | $Locked',
    `  async process(id: number, otherIds: number[]) {
    const find = new Find$(this.services);
    const [kept, ...others] = await Promise.all([
      this.step(() => find.call(id)),
      ...otherIds.map((other) => this.step(() => find.call(other))),
    ]);
    const cents = others.reduce((sum, row) => sum + row.cents, kept.cents);
    const merged = await this.step(() => new Update$(this.services).call(id, { cents }));
    for (const row of others) await rowsOf(this.services).remove(row.id);
    return merged;
  }`,
  ),
  copy: command(
    'Copy',
    '$Missing | $Invalid',
    `  async process(id: number, name: string) {
    const row = await this.step(() => new Find$(this.services).call(id));
    return this.step(() => new Create$(this.services).call({ ...row, name }), {
      mapError: (cause) => new $Invalid({ key: name }, { cause }),
    });
  }`,
  ),
  release: command(
    'Release',
    'MultipleErrors<$Error | Undelivered>',
    `  async process(owner: string) {
    const drafts = await rowsOf(this.services).where({ owner, state: 'draft' });
    const publishEach = new MapCommand(new Publish$(this.services), { concurrency: 4 });
    const rows = await this.step(() => publishEach.call(drafts.map((row) => row.id)));
    return { count: rows.length, cents: rows.reduce((sum, row) => sum + row.cents, 0) };
  }`,
  ),
};

const WIRING = {
  commands: ({ Record }) => `import { CommandFactory } from 'cupric';
import { Authorize, type Services } from '../services.js';
import { Create${Record} } from './create.js';
import { Publish${Record} } from './publish.js';
import { Remove${Record} } from './remove.js';

export class ${Record}Commands extends CommandFactory {
  constructor(private readonly services: Services) {
    super();
  }

  create = this.command(() => new Create${Record}(this.services));
  publish = this.command(() => new Publish${Record}(this.services));
  remove = this.command((role: string) => new Remove${Record}(this.services).wrap(new Authorize(role)));
}
`,
  controller: ({ Record }) => `import { Matcher } from 'cupric';
import { Forbidden } from '../services.js';
import type { ${Record}Commands } from './commands.js';
import { ${Record}Error, ${Record}Missing } from './errors.js';

export async function remove(commands: ${Record}Commands, role: string, id: number) {
  const result = await commands.remove(role).call(id);
  return new Matcher<typeof result>()
    .match('success', () => 204)
    .match('failure', { error: Forbidden }, () => 403)
    .match('failure', { error: ${Record}Missing }, () => 404)
    .match('failure', { error: ${Record}Error }, () => 409)
    .call(result);
}
`,
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [dir, commands = 500] = process.argv.slice(2);
  if (!dir) throw new TypeError('Usage: node spec/bench/generated-app.js <folder> [commands]');
  console.log(`Wrote ${generateApp(dir, Number(commands)).length} files.`);
}
