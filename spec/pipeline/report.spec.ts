import fc from 'fast-check';
import { z } from 'zod';
import { Command, pipeline, steps, success, UncaughtException } from 'cupric';
import { boom, declined, explode, statuses } from './support.js';

const hold = Command.from(function () {
  return this.step(() => 'held', { undo: () => {} });
});

afterEach(() => jest.useRealTimers());

it('gives each step’s name, status, result and duration', async () => {
  jest.useFakeTimers();
  const taking = (ms: number, outcome: unknown) => () => (jest.advanceTimersByTime(ms), outcome);
  const report = await pipeline('report')
    .pipe('read', taking(1, 'row'))
    .tap('hold', taking(2, 'held'), { undo: taking(100, true) })
    .group('extras', (extras) => extras.pipe('gift', explode), { if: () => false })
    .group('pay', (pay) => pay.pipe('quote', taking(4, 9)).pipe('charge', taking(8, declined)))
    .pipe('ship', explode)
    .onFailure('alert', taking(16, 'sent'))
    .run();
  expect(report).toEqual({
    result: declined,
    steps: [
      ['read', 'success', success('row'), 1],
      ['hold', 'undone', success('held'), 2],
      ['extras', 'skipped', undefined, 0],
      ['gift', 'skipped', undefined, 0],
      ['pay', 'failure', declined, 12],
      ['quote', 'success', success(9), 4],
      ['charge', 'failure', declined, 8],
      ['ship', 'not-run', undefined, 0],
      ['alert', 'success', success('sent'), 16],
    ].map(([name, status, result, durationMs]) => ({ name, status, result, durationMs })),
  });
});

it('reads no clock for a call', async () => {
  const now = jest.spyOn(performance, 'now');
  const timed = pipeline('clock')
    .pipe('hold', hold, { undo: () => {} })
    .onFailure('alert', () => {});
  await timed.call();
  expect(now).not.toHaveBeenCalled();
  await timed.run();
  expect(now).toHaveBeenCalled();
  now.mockRestore();
});

it('calls a step undone when the undos of its command ran, and only then', async () => {
  const report = await pipeline('carried')
    .pipe('command', hold)
    .pipe('mapped', () => hold.call().map(String))
    .pipe('inspected', () => hold.call().value)
    .pipe('once', (_, run) => (run.state.kept = hold.call()))
    .pipe('again', (_, run) => run.state.kept)
    .pipe('nested', pipeline('nested').pipe('hold', hold))
    .group('group', (group) => group.pipe('member', hold))
    .pipe('fail', () => declined)
    .run(undefined, { state: {} });
  expect(statuses(report)).toEqual([
    'command: undone',
    'mapped: undone',
    'inspected: success',
    'once: undone',
    'again: success',
    'nested: undone',
    'group: undone',
    'member: undone',
    'fail: failure',
  ]);
});

it('stays as it was when an outer call later rolls the pipeline back', async () => {
  const undo = jest.fn();
  let report;
  await steps(async (step) => {
    report = await pipeline('inner')
      .pipe('hold', () => 1, { undo })
      .run();
    step(report.result);
    step(declined);
  });
  expect(undo).toHaveBeenCalledTimes(1);
  expect(statuses(report)).toEqual(['hold: success']);
});

it('shows the step or the condition whose exception was caught, also after recover', async () => {
  const catching = pipeline('catching', { catchExceptions: true }).recover(() => 'fallback');
  for (const thrower of [
    catching.pipe('bang', explode),
    catching.pipe('bang', hold, { if: explode }),
  ]) {
    const report = await thrower.run();
    expect([report.result, statuses(report)]).toEqual([success('fallback'), ['bang: failure']]);
    expect(report.steps[0].result.error).toBeInstanceOf(UncaughtException);
  }
  await expect(pipeline('throwing').pipe('bang', explode).run()).rejects.toBe(boom);
});

it('shows that nothing ran for invalid input', async () => {
  const report = await pipeline('parse', { inputSchema: z.number() }).pipe('hold', hold).run('one');
  expect(statuses(report)).toEqual(['hold: not-run']);
});

describe('any pipeline', () => {
  const flags = {
    late: fc.boolean(),
    when: fc.constantFrom(undefined, true, true, false),
    wrap: fc.boolean(),
  };
  const leaf = fc.record({
    ...flags,
    kind: fc.constantFrom('pipe', 'tap'),
    does: fc.constantFrom('succeed', 'succeed', 'succeed', 'carry', 'carry', 'fail', 'throw'),
    undo: fc.boolean(),
    recover: fc.boolean(),
  });
  const groupOf = (member) => fc.record({ ...flags, members: fc.array(member, { maxLength: 3 }) });
  const plans = fc.array(fc.oneof(leaf, groupOf(fc.oneof(leaf, groupOf(leaf)))), { maxLength: 6 });

  function build(chain, plan, events: string[], path = 's') {
    return plan.reduce((chain, link, index) => {
      const name = `${path}${index}`;
      const timed = (fn) => (link.late ? async (value) => fn(await value) : fn);
      const options = {
        if: link.when === undefined ? undefined : timed(() => link.when),
        wrap: link.wrap ? (next, value) => next.call(value) : undefined,
      };
      if (link.members)
        return chain.group(name, (group) => build(group, link.members, events, name), options);
      const step = timed((value) => {
        events.push(`run ${name}`);
        if (link.does === 'throw') explode();
        if (link.does === 'fail') return declined;
        if (link.does === 'succeed') return value + name;
        return steps((step) => step(value + name, { undo: () => events.push(`release ${name}`) }));
      });
      return chain[link.kind](name, step, {
        ...options,
        undo: link.undo ? timed(() => events.push(`undo ${name}`)) : undefined,
        recover: link.recover ? timed(() => 'recovered') : undefined,
      });
    }, chain);
  }

  /** The same plan as plain loops: what must happen, and each step's status. */
  function model(plan) {
    const events: string[] = [];
    const undos: string[] = [];
    const status = new Map<string, string>();
    let value = '';
    let failed = false;
    const walk = (links, path: string, forced?: string) =>
      links.forEach((link, index) => {
        const name = `${path}${index}`;
        const idle = forced ?? (failed ? 'not-run' : link.when === false ? 'skipped' : undefined);
        const before = undos.length;
        status.set(name, idle);
        if (link.members) walk(link.members, name, idle);
        if (idle) return;
        if (!link.members) {
          const succeeds = link.does === 'succeed' || link.does === 'carry';
          events.push(`run ${name}`);
          if (link.does === 'carry') undos.push(`release ${name}`);
          if (succeeds && link.undo) undos.push(`undo ${name}`);
          failed = !succeeds && !link.recover;
          if (link.kind === 'pipe') value = succeeds ? value + name : 'recovered';
        }
        status.set(name, failed ? 'failure' : undos.length > before ? 'undoable' : 'success');
      });
    walk(plan, 's');
    const undoable = failed ? 'undone' : 'success';
    return {
      value: failed ? undefined : value,
      events: failed ? [...events, ...undos.reverse()] : events,
      statuses: [...status].map(([name, is]) => `${name}: ${is === 'undoable' ? undoable : is}`),
    };
  }

  it('does what plain loops would, under call and run, with hooks or without', async () => {
    const property = fc.asyncProperty(plans, fc.boolean(), async (plan, watched) => {
      const expected = model(plan);
      const events: string[] = [];
      const hooks = watched ? { aroundEach: (_, proceed) => proceed(), beforeEach() {} } : {};
      const built = build(pipeline('any', { catchExceptions: true }).hooks(hooks), plan, events);

      const result = await built.call('');
      expect([result.value, events.splice(0)]).toEqual([expected.value, expected.events]);
      const report = await built.run('');
      expect([report.result, events, statuses(report)]).toEqual([
        result,
        expected.events,
        expected.statuses,
      ]);
    });
    await fc.assert(property, { seed: 5, numRuns: 500 });
  });
});
