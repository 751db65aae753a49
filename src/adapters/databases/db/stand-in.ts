// Makes `transaction.db`: what stands in for a library's main object, and joins the open transaction.

import { misuse } from '../../../support/misuse.js';
import { isObject } from '../../../support/objects.js';
import { ISOLATIONS, type Isolation } from '../options.js';
import { liveView, type Bound, type Find } from './live-view.js';

type Members = Record<string, unknown>;

/** Runs work in a savepoint of the open transaction, in its turn. */
export type InnerUse<Handle> = (
  work: (handle: Handle) => unknown,
  isolation?: Isolation,
) => Promise<unknown>;

/** Gives a view of one part of whichever handle is the running code's. */
export type ViewOf<Handle> = (partOf: (handle: Handle) => object) => object;

/** How the main object of one library differs from its handles. */
export interface StandIn<Handle> {
  readonly bound?: Bound;
  /** Where members are looked for outside a transaction, in order. The default is the driver's `main`. */
  readonly outside?: (db: object, viewOf: ViewOf<Handle>) => readonly object[];
  /** The same inside one, before those. The default is the handle. */
  readonly inside?: (handle: Handle, innerUse: InnerUse<Handle>, db: object) => readonly object[];
}

/** What `db` needs of its transaction. */
export interface Host<Handle> {
  readonly main: Handle;
  readonly innerUse: InnerUse<Handle>;
  /** The handle of the open transaction. For a call, it throws if a statement may not be sent now. */
  handleFor(purpose: 'call' | 'read'): Handle | undefined;
}

export function makeDb<Handle extends object>(
  host: Host<Handle>,
  standIn: StandIn<Handle>,
): object {
  const { bound = {} } = standIn;
  const handleNow = (): Handle => host.handleFor('call') ?? host.main;
  let outside: readonly object[] = [host.main];
  const owners = new WeakMap<Handle, readonly object[]>();

  function ownersIn(handle: Handle): readonly object[] {
    if (!owners.has(handle)) {
      const own = standIn.inside?.(handle, host.innerUse, db) ?? [handle];
      owners.set(handle, [...own, ...outside.map((main) => callingThrough(db, main, own))]);
    }
    return owners.get(handle)!;
  }

  const find: Find = (purpose, key) => {
    const handle = host.handleFor(purpose);
    if (key === undefined) return handle ?? host.main;
    if (key in Object.prototype) return host.main;
    return (handle ? ownersIn(handle) : outside).find((owner) => has(owner, key)) ?? host.main;
  };
  const viewOf: ViewOf<Handle> = (partOf) =>
    liveView((purpose) => partOf(host.handleFor(purpose) ?? host.main), bound, handleNow);

  const db = liveView(find, bound, handleNow);
  outside = standIn.outside?.(db, viewOf) ?? outside;
  return db;
}

/** A method that only the main object has, as that of a subclass, must still send its statements through `db`. */
function callingThrough(db: object, main: object, inside: readonly object[]): object {
  return new Proxy(main, {
    get: (_, key): unknown => Reflect.get(inside.some((one) => has(one, key)) ? db : main, key),
  });
}

function has(owner: object, key: PropertyKey): boolean {
  return Reflect.get(owner, key) !== undefined;
}

/** The library's own method for a transaction, as an inner use. On one connection, two at once would mix their savepoints. */
export function asInnerUse<Handle extends object>(
  innerUse: InnerUse<Handle>,
  method: string,
): Members {
  return {
    [method]: (...args: unknown[]) =>
      innerUse(
        (handle) => Reflect.apply(Reflect.get(handle, method) as never, handle, args),
        isolationIn(args),
      ),
  };
}

/** Each library takes the level as text, or as the option `isolationLevel`, in a spelling of its own. */
export function isolationIn(args: unknown[]): Isolation | undefined {
  const texts = args.map((arg): unknown =>
    isObject(arg) ? Reflect.get(arg, 'isolationLevel') : arg,
  );
  return ISOLATIONS.find((level) => {
    const pattern = new RegExp(level.replace(' ', ' *'), 'i');
    return texts.some((text) => typeof text === 'string' && pattern.test(text));
  });
}

/** A method whose statements could not join the open transaction. */
export function refused(method: string, fix: string): Members {
  const refuse = (): never => {
    throw misuse(
      `transaction.db expected no open transaction, since the statements of ${method}() would not be a part of it.\n${fix}`,
    );
  };
  return { [method]: refuse };
}

export const USE_OWN_CONNECTION =
  'Send them to transaction.db itself, or use detach(() => …) for a connection of their own.';
