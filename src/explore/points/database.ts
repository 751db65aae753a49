// `sim.database`: a view of a real database. Outside a simulated call it is the database itself.

import { expected } from '../../adapters/shared/misuse.js';
import { withMembers } from '../../adapters/shared/with-members.js';
import { isObject } from '../../support/objects.js';
import { places, type Place, type World } from '../world.js';
import { isPglite, SimulatedPglite } from './pglite.js';
import { isPool, SimulatedPool } from './pool.js';

type Method = (place: Place, args: unknown[]) => unknown;

/** A database in one schedule, with the methods that a simulated call gets in place of its own. */
interface Simulated {
  readonly methods: Readonly<Record<string, Method>>;
}

/** One view for each database, so that a client which is built on it can serve every schedule. */
const views = new WeakMap<object, object>();
const simulations = new WeakMap<World, Map<object, Simulated>>();

export function database(world: World, db: object): object {
  if (views.get(db) === db) return db;
  if (!isObject(db) || !(isPool(db) || isPglite(db))) {
    const fix =
      'Pass that, and build Kysely, Drizzle or Prisma on what this returns. For any other client, use sim.faulty().';
    throw expected('sim.database()', 'a PGlite or a Pool of pg', db, fix);
  }
  const names = Object.keys(simulatedIn(world, db).methods);
  if (!views.has(db)) {
    const view = viewOf(db, names);
    views.set(db, view).set(view, view);
  }
  return views.get(db)!;
}

function simulatedIn(world: World, db: object): Simulated {
  const all = simulations.get(world) ?? new Map<object, Simulated>();
  simulations.set(world, all);
  if (!all.has(db)) {
    const name = all.size === 0 ? 'db' : `db${all.size + 1}`;
    // `database` has seen that it is one of the two.
    all.set(
      db,
      isPool(db)
        ? new SimulatedPool(world, name, db)
        : new SimulatedPglite(world, name, db as never),
    );
  }
  return all.get(db)!;
}

function viewOf(db: object, names: string[]): object {
  const replaced = names.map((name) => {
    const method = (...args: unknown[]): unknown => {
      const place = places.getStore();
      if (place) return simulatedIn(place.life.world, db).methods[name]!(place, args);
      return Reflect.apply(Reflect.get(db, name) as () => unknown, db, args);
    };
    return [name, method] as const;
  });
  return withMembers(db, Object.fromEntries(replaced));
}
