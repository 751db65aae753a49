import { PGlite } from '@electric-sql/pglite';
import { Command, CommandError, failure } from 'cupric';
import { explore, type Exploration, type Simulation } from 'cupric/explore';
import { expectTypeOf } from 'expect-type';
import pg from 'pg';

class Declined extends CommandError.define('declined', 'the card was declined') {}
class Pay extends Command {
  async process(id: string, cents: number) {
    return cents > 0 ? { id } : failure(new Declined());
  }
}
declare const sim: Simulation;

expectTypeOf(explore(() => {})).toEqualTypeOf<Promise<Exploration>>();

// A view has the type of its object.
declare const bank: { charge(cents: number): Promise<string> };
expectTypeOf(sim.faulty('bank', bank, { error: (method) => new Error(method) })).toEqualTypeOf(
  bank,
);
expectTypeOf(sim.database(new pg.Pool())).toEqualTypeOf<pg.Pool>();
expectTypeOf(sim.database(new PGlite())).toEqualTypeOf<PGlite>();

// The status narrows an outcome.
const outcome = await sim.call(new Pay(), ['o1', 500]);
expectTypeOf(outcome.status).toEqualTypeOf<'success' | 'failure' | 'exception' | 'crashed'>();
if (outcome.status === 'success') expectTypeOf(outcome.value).toEqualTypeOf<{ id: string }>();
if (outcome.status === 'failure') expectTypeOf(outcome.error).toEqualTypeOf<Declined>();

// A run outlives every crash.
const ended = await sim.start(() => new Pay(), ['o1', 500]).result();
expectTypeOf(ended.status).toEqualTypeOf<'success' | 'failure' | 'exception'>();
expectTypeOf(ended.value).toEqualTypeOf<{ id: string } | undefined>();

// @ts-expect-error: the amount is missing
void sim.call(new Pay(), ['o1']);
// @ts-expect-error: a run needs a function that makes its command
sim.start(new Pay(), ['o1', 500]);
// @ts-expect-error: there is no such kind
void explore(() => {}, { kinds: ['flaky'] });
