import { Command, CommandFactory } from 'cupric';
import { misuse } from '../support/common.js';

class Built extends Command {
  constructor(...args) {
    super();
    this.args = args;
  }
  process() {
    return this.args;
  }
}

class Books extends CommandFactory {
  constructor(private readonly db) {
    super();
  }
  build = this.command(Built);
  find = this.command((id) => new Built(this.db, id), { role: 'reader' });
  Create = this.commandClass(() => Built.subclass(this.db));
  helper = () => new Built();
}
const books = new Books('db');

describe('CommandFactory', () => {
  it('builds commands through its fields, or by their names', () => {
    const direct = [books.build(1), books.find(1), new books.Create(1)];
    const byName = books.commandNames.map((name) => books.commandFor(name, 1));
    for (const commands of [direct, byName]) {
      expect(commands.map((command) => command.call().value)).toEqual([[1], ['db', 1], ['db', 1]]);
    }
  });

  it('gives a class that works as one', () => {
    class Special extends books.Create {}
    expect(new books.Create()).toBeInstanceOf(books.Create);
    expect(new Built()).not.toBeInstanceOf(books.Create);
    expect(new Special(1)).toBeInstanceOf(Special);
    expect(new (books.Create.subclass(1))(2).args).toEqual(['db', 1, 2]);
    expect(books.Create.name).toBe('Built');
  });

  it('keeps metadata', () => {
    expect([books.metadataFor('find'), books.metadataFor('build')]).toEqual([
      { role: 'reader' },
      {},
    ]);
  });

  it.each(['Built', 'helper', 'db', 'constructor', '__proto__', 'commandFor'])(
    'does not know %s',
    (name) => {
      expect(books.hasCommand(name)).toBe(false);
      expect(() => books.commandFor(name)).toThrow(misuse(/Use one of: build, find, Create\./));
      expect(() => books.metadataFor(name)).toThrow(misuse(/the name of a command/));
    },
  );

  it('lets a subclass add and override fields, and inject into what a class declares', () => {
    class Audited extends Books {
      build = this.command(Built, { role: 'admin' });
      remove = this.command(Built);
      buildCommand(commandClass, args) {
        return super.buildCommand(commandClass, [...args, 'log']);
      }
    }
    const audited = new Audited('db');
    expect(audited.commandNames.map((name) => [name, audited.commandFor(name, 1).args])).toEqual([
      ['build', [1, 'log']],
      ['find', ['db', 1]],
      ['Create', ['db', 1, 'log']],
      ['remove', [1, 'log']],
    ]);
    expect([audited.metadataFor('build'), books.metadataFor('build')]).toEqual([
      { role: 'admin' },
      {},
    ]);
  });

  it.each([
    [() => books.command(new Built()), /expected a function, but received an instance of Built/],
    [() => books.command(() => 1)(), /expected a command, but received 1/],
    [() => books.command(Built, 'reader'), /an object as metadata/],
    [() => books.commandClass(Built), /a function that gives a class/],
    [() => new (books.commandClass(() => new Built()))(), /a command class/],
  ])('refuses %s', (act, message) => expect(act).toThrow(misuse(message)));
});
