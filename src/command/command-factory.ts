// Builds commands with their dependencies, and finds them by name.

import { permanent } from '../support/brand.js';
import { expected, expectFunction } from '../support/misuse.js';
import { isRecord } from '../support/objects.js';
import { expectCommand } from './protocol.js';
import type { AnyCommand } from './types.js';
import type { ArgumentsFor, Builder, CommandFor, Metadata } from './factory-types.js';

type CommandClass = new (...args: never) => AnyCommand;

interface Declaration {
  readonly build: (...args: unknown[]) => AnyCommand;
  readonly metadata: Metadata;
}

const declarations = permanent('declarations', () => new WeakMap<object, Declaration>());

/**
 * Declares commands as fields.
 *
 *     class Books extends CommandFactory {
 *       find = this.command(() => new FindBook(this.db), { role: 'reader' });
 *     }
 */
export class CommandFactory {
  /** The names of the fields that declare a command. */
  get commandNames(): string[] {
    return Object.keys(this).filter((name) => this.hasCommand(name));
  }

  hasCommand(name: string): boolean {
    return !!declarationOf(this, name);
  }

  /** The metadata that a command was declared with, or an empty object. */
  metadataFor(name: string): Metadata {
    return expectDeclaration(this, 'metadataFor', name).metadata;
  }

  /** Builds the command that a field declares. */
  commandFor<Factory extends CommandFactory, Name extends string>(
    this: Factory,
    name: Name,
    ...args: ArgumentsFor<Factory, Name>
  ): CommandFor<Factory, Name> {
    // CommandFor reads the field's type as this reads its declaration.
    return expectDeclaration(this, 'commandFor', name).build(...args) as never;
  }

  /** Declares a function that builds a command, from its class or from a function that makes it. */
  protected command<Args extends unknown[], C extends AnyCommand>(
    source: (new (...args: Args) => C) | ((...args: Args) => C),
    metadata?: Metadata,
  ): Builder<Args, C> {
    const where = `${this.constructor.name}: command()`;
    expectFunction(where, source, 'Pass a command class, or () => new SomeCommand(…).');
    const build = (...args: unknown[]): AnyCommand =>
      isCommandClass(source)
        ? this.buildCommand(source, args)
        : expectCommand(where, Reflect.apply(source, this, args));
    return declare(where, build, build, metadata) as unknown as Builder<Args, C>;
  }

  /** Declares a class. The function runs once, at first use, when the constructor has set its fields. */
  protected commandClass<Class extends CommandClass>(
    define: () => Class,
    metadata?: Metadata,
  ): Class {
    const where = `${this.constructor.name}: commandClass()`;
    const fix = 'Write commandClass(() => SomeCommand.subclass(…)).';
    if (typeof define !== 'function' || isCommandClass(define)) {
      throw expected(where, 'a function that gives a class', define, fix);
    }
    let made: CommandClass | undefined;
    const real = (): CommandClass => {
      const given: unknown = made ?? define();
      if (!isCommandClass(given)) throw expected(where, 'a command class', given, fix);
      return (made = given);
    };
    const build = (...args: unknown[]): AnyCommand => this.buildCommand(real(), args);
    // A bound function can be constructed, and has no `prototype` that the proxy would have to report.
    const lazy: CommandClass = new Proxy(Object.bind(null) as unknown as CommandClass, {
      construct: (_, args: unknown[], target) =>
        target === lazy ? build(...args) : (Reflect.construct(real(), args, target) as object),
      get: (_, key, receiver) => Reflect.get(real(), key, receiver) as unknown,
      has: (_, key) => key in real(),
    });
    return declare(where, lazy, build, metadata) as Class;
  }

  /** Constructs every command that was declared by its class. Override it to inject dependencies. */
  protected buildCommand(commandClass: CommandClass, args: unknown[]): AnyCommand {
    return Reflect.construct(commandClass, args) as AnyCommand;
  }
}

function declare<Field extends object>(
  where: string,
  field: Field,
  build: Declaration['build'],
  metadata: unknown = {},
): Field {
  if (!isRecord(metadata))
    throw expected(where, 'an object as metadata', metadata, 'Name its fields.');
  declarations.set(field, { build, metadata: Object.freeze({ ...metadata }) });
  return field;
}

function declarationOf(factory: CommandFactory, name: string): Declaration | undefined {
  return declarations.get(Object.getOwnPropertyDescriptor(factory, name)?.value as object);
}

function expectDeclaration(factory: CommandFactory, method: string, name: string): Declaration {
  const declaration = declarationOf(factory, name);
  if (declaration) return declaration;
  const known = factory.commandNames.join(', ');
  const fix = known ? `Use one of: ${known}.` : 'Declare it in a field, with this.command(…).';
  throw expected(`${factory.constructor.name}: ${method}()`, 'the name of a command', name, fix);
}

function isCommandClass(value: unknown): value is CommandClass {
  const prototype =
    typeof value === 'function' && (value.prototype as Partial<AnyCommand> | undefined);
  return !!prototype && typeof prototype.call === 'function';
}
