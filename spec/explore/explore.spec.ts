import { readFile } from 'node:fs/promises';
import timers from 'node:timers';
import { setTimeout as delay } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import {
  Command,
  CommandError,
  detach,
  failure,
  parallel,
  Retry,
  Timeout,
  Transaction,
} from 'cupric';
import { checkpoint, checkpointed, idempotencyKey, sleep, waitFor } from 'cupric/durable';
import { explore } from 'cupric/explore';
import { captureWarnings, untilAborted } from '../middleware/support.js';
import { misuse, raise } from '../support/common.js';
import { Bank, cancelling, Courier, findingOf } from './support.js';

const DAY = 86_400_000;
const capturedTimeout = setTimeout;

afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

/** Explores a call of `work(api)`, whose `api.ping()` is a point, and gives how each schedule has ended. */
async function endingsOf(work, options = {}, { faulty = {}, call = {} } = {}) {
  const endings = [];
  const found = await explore(async (sim) => {
    let pings = 0;
    const api = sim.faulty('api', { ping: async () => ++pings }, faulty);
    const outcome = await sim.call(Command.from(work), [api], call);
    endings.push({ ...outcome, pings });
  }, options);
  return Object.assign(endings, found);
}
const ping = (api) => api.ping();
const briefly = (endings) => endings.map(({ status, pings }) => `${status} ${pings}`);
const findingIn = (work, options?) =>
  findingOf(
    (sim) => sim.call(Command.from(work), [sim.faulty('api', { ping: async () => {} })]),
    options,
  );

async function orderBody(sim) {
  const bank = new Bank();
  const [faultyBank, courier] = [sim.faulty('bank', bank), sim.faulty('courier', new Courier())];
  class PlaceOrder extends Command {
    async process(order) {
      await this.step(() => faultyBank.charge(order.id, 500), {
        undo: () => faultyBank.cancel(order.id),
      });
      await this.step(() => courier.send(order.id));
    }
  }
  const { status } = await sim.call(new PlaceOrder(), [{ id: 'o1' }]);
  expect(bank.total).toBe(status === 'success' ? 500 : 0);
}

describe('the search', () => {
  it('tries each fault at a point, after the fault-free run, and counts them', async () => {
    const endings = await endingsOf(ping, { deviations: 1 });
    expect(briefly(endings)).toEqual(['success 1', 'exception 0', 'exception 1', 'success 1']);
    expect(endings).toMatchObject({ schedules: 4, points: 1 });
  });

  it('gives what the command gives', async () => {
    const [boom, options] = [new Error('boom'), { deviations: 0 }];
    const ends = [
      (api) => api.ping(),
      (api) => api.ping().then(failure),
      (api) => api.ping().then(() => raise(boom)),
    ];
    const outcomes = [];
    for (const end of ends) outcomes.push(...(await endingsOf(end, options)));
    expect(outcomes).toEqual([
      { status: 'success', value: 1, pings: 1 },
      { status: 'failure', error: 1, pings: 1 },
      { status: 'exception', exception: boom, pings: 1 },
    ]);
  });

  it('makes the same schedules every time, the fewest deviations first', async () => {
    const work = async (api) =>
      Promise.allSettled([api.ping(Math.random()), api.ping(crypto.randomUUID())]);
    const [first, second, shorter] = [
      await endingsOf(work),
      await endingsOf(work),
      await endingsOf(work, { deviations: 1 }),
    ];
    expect(briefly(second)).toEqual(briefly(first));
    expect(briefly(first).slice(0, shorter.length)).toEqual(briefly(shorter));
    expect(first.length).toBeGreaterThan(shorter.length);
  });

  it.each([
    [{ kinds: ['fails'] }, {}, ['success 1', 'exception 0']],
    [{}, { faulty: { kinds: ['lost'] } }, ['success 1', 'exception 1']],
    [{ kinds: ['fails'] }, { faulty: { kinds: ['lost'] } }, ['success 1']],
    [{ kinds: ['late'] }, {}, ['success 1', 'exception 1']],
    [{ kinds: ['crash'] }, {}, ['success 1']],
    [{ kinds: ['crash'] }, { call: { crashes: true } }, ['success 1', 'crashed 1', 'crashed 0']],
  ])('keeps to %j and %j', async (options, more, expected) => {
    expect(briefly(await endingsOf(ping, options, more))).toEqual(expected);
  });

  it('lets a late effect land after its undo', async () => {
    const { message } = await findingOf(async (sim) => {
      const bank = new Bank();
      const view = sim.faulty('bank', bank, { kinds: ['late'] });
      await sim.call(
        Command.from(async function () {
          await this.step(() => view.charge('o1', 5), cancelling(view, 'o1'));
          return failure();
        }),
        [],
      );
      expect(bank.total).toBe(0);
    });
    expect(message).toMatch(/will act later.*undo: bank.cancel.*acts late/s);
  });

  it('throws the error that it was given, or makes it', async () => {
    const down = new Error('down');
    const thrownWith = async (error) =>
      (await endingsOf(ping, { kinds: ['fails'] }, { faulty: { error } }))[1].exception;
    expect([await thrownWith(down), await thrownWith((method) => `no ${method}`)]).toEqual([
      down,
      'no api.ping',
    ]);
  });

  it('takes any method that gives a promise for a point, at any depth, and no other', async () => {
    const seen = new Set();
    const found = await explore(
      async (sim) => {
        const stripe = sim.faulty('stripe', {
          charges: { create: jest.fn().mockResolvedValue(1) },
          name: () => 'Stripe',
        });
        const { status, value } = await sim.call(
          Command.from(async () => stripe.name() + (await stripe.charges.create())),
          [],
        );
        seen.add(value ?? status);
        expect(await stripe.charges.create()).toBe(1);
      },
      { kinds: ['fails'] },
    );
    expect([found, [...seen]]).toEqual([{ schedules: 2, points: 1 }, ['Stripe1', 'exception']]);
  });

  it('stops at maxSchedules', async () => {
    await expect(endingsOf(ping, { maxSchedules: 3 })).rejects.toThrow(
      /stopped after 3 schedules.*Raise maxSchedules/s,
    );
  });

  it('does not pass by having tried nothing', async () => {
    for (const body of [
      () => {},
      (sim) =>
        sim.call(
          Command.from(() => {}),
          [],
        ),
    ]) {
      await expect(explore(body)).rejects.toEqual(misuse(/reached none.*sim.faulty/s));
    }
  });

  it('refuses a body that reaches other points each time', async () => {
    let count = 0;
    await expect(
      explore((sim) => {
        const api = sim.faulty(`api${count++}`, { ping: async () => {} });
        return sim.call(
          Command.from(() => api.ping()),
          [],
        );
      }),
    ).rejects.toEqual(misuse(/does the same each time.*inside the body/s));
  });

  it('does not blame a fault for what an earlier schedule has left', async () => {
    const bank = new Bank();
    await expect(
      explore(async (sim) => {
        const view = sim.faulty('bank', bank);
        await sim.call(
          Command.from(() => view.charge('o1', 5)),
          [],
        );
        expect(bank.total).toBeLessThanOrEqual(5);
      }),
    ).rejects.toEqual(misuse(/passed with no fault at first, and now fails/));
  });
});

describe('the failure', () => {
  it('is a timeline with lines, the assertion and only', async () => {
    const { message, cause } = await findingOf(orderBody);
    const plain = stripVTControlCharacters(message).replace(
      /spec.explore.explore.spec.ts:\d+/g,
      'FILE',
    );
    expect(plain).toMatchInlineSnapshot(`
     "Schedule 3 fails, after 1 deviation:

         PlaceOrder({ id: 'o1' }) is called                      FILE
       ✗ bank.charge('o1', 500) acts, but its answer is lost     FILE
         PlaceOrder throws Error: bank.charge: connection reset

     expect(received).toBe(expected) // Object.is equality

     Expected: 0
     Received: 500

     To run this schedule alone: explore(body, { only: 'lost bank.charge#1' })"
    `);
    const [, line] = /answer is lost.*:(\d+)/.exec(message)!;
    expect((await readFile(__filename, 'utf8')).split('\n')[line - 1]).toContain(
      'faultyBank.charge(',
    );
    expect(cause.matcherResult).toMatchObject({ expected: 0, actual: 500 });
  });

  it('can be run alone', async () => {
    const body = jest.fn(orderBody);
    expect((await findingOf(body, { only: 'lost bank.charge#1' })).message).toMatch(
      /^Schedule 1 fails/,
    );
    expect(await explore(body, { only: 'fails bank.charge#1' })).toEqual({
      schedules: 1,
      points: 1,
    });
    expect(body).toHaveBeenCalledTimes(2);
    await expect(explore(body, { only: 'lost bank.pay#1' })).rejects.toEqual(
      misuse(/cannot happen in it/),
    );
  });

  it('has bounded values on one line, and a bounded number of lines', async () => {
    const { message } = await findingIn(async (api) => {
      for (let count = 0; count < 500; count++)
        await api.ping('a\nb'.repeat(9999), Array(9999).fill({ a: 1 }));
      await new Promise(() => {});
    });
    const lines = message.split('\n');
    expect(message).toMatch(/… 471 more lines …/);
    expect([lines.length < 45, lines.every((line) => line.length < 200)]).toEqual([true, true]);
  });

  it.each([
    [
      'a promise that is dropped',
      (api) => void api.ping(),
      /api.ping\(\) throws before.*nothing awaits.*A promise was dropped/s,
    ],
    [
      'one that is awaited too late',
      async (api) => {
        const first = api.ping();
        await api.ping();
        await first;
      },
      /A promise was dropped/,
    ],
    [
      'a call that waits for nothing',
      (api) => api.ping().then(() => new Promise(() => {})),
      /never ends. Nothing/,
    ],
    [
      'a call that polls for ever',
      async () => {
        for (;;) await delay(1000);
      },
      /never ends. It has passed 20000/,
    ],
    [
      'a file that is read',
      () => readFile(__filename),
      /uses a file +spec.*real I\/O outside any point/s,
    ],
    [
      'a timer that stays real',
      () => new Promise((resolve) => capturedTimeout(resolve, 5)),
      /sets a real timer.*copied before/s,
    ],
    [
      'a timer that throws',
      () => (setTimeout(() => raise('boom'), 1), delay(5)),
      /callback threw.*boom/s,
    ],
  ])('reports %s', async (_, work, expected) => {
    expect((await findingIn(work)).message).toMatch(expected);
  });

  it('reports a RollbackError that no fault has caused, although the body passes', async () => {
    const { message } = await findingIn(async function (api) {
      this.step(1, { undo: () => raise(new Error('no such charge')) });
      await api.ping();
    });
    expect(message).toMatch(/An undo has failed although.*no such charge/s);
  });

  it('does not excuse a RollbackError that the code has swallowed', async () => {
    const { only } = await findingOf(async (sim) => {
      const bank = new Bank();
      const view = sim.faulty('bank', bank);
      const pay = Command.from(async function () {
        await this.step(() => view.charge('o1', 5), cancelling(view, 'o1'));
        return failure();
      });
      await sim.call(
        Command.from(() => pay.call().catch(failure)),
        [],
      );
      expect(bank.total).toBe(0);
    });
    expect(only).toBe('fails bank.cancel#1');
  });

  it('reports an unsound combination every time', async () => {
    const pay = Command.from(async function pay() {
      this.step(idempotencyKey, { undo() {}, final: true });
    }).wrap(checkpoint);
    for (let count = 0; count < 2; count++) {
      expect((await findingOf((sim) => sim.start(() => pay, []).result())).message).toMatch(
        /CUPRIC_UNSOUND.*pay: /s,
      );
    }
  });

  it('reports a body that does not wait for its call', async () => {
    const { message } = await findingOf(
      (sim) =>
        void sim.call(
          Command.from(() => delay(1)),
          [],
        ),
    );
    expect(message).toMatch(/Await sim.call/);
  });

  it("lets the body's own clean-up run after a schedule is stopped", async () => {
    const cleanUp = jest.fn();
    await findingOf((sim) =>
      sim
        .call(
          Command.from(() => readFile(__filename)),
          [],
        )
        .finally(cleanUp),
    );
    expect(cleanUp).toHaveBeenCalledTimes(1);
  });

  it('prints no warning that a fault has caused', async () => {
    const warnings = captureWarnings();
    const transaction = new Transaction((work) => work('handle'));
    await endingsOf((api) =>
      Command.from(() => transaction.afterCommit(() => api.ping()))
        .wrap(transaction)
        .call(),
    );
    await endingsOf((api) => parallel([() => api.ping(), () => api.ping()]));
    expect(warnings).toEqual([]);
  });
});

describe('what is left unexplored', () => {
  const warningsOf = async (fake, work) => {
    const warnings = captureWarnings();
    await explore((sim) =>
      sim.call(Command.from(work), [
        sim.faulty('api', { ping: async () => {}, get: () => fake(sim) }),
      ]),
    );
    return warnings.map(({ message }) => message);
  };
  class Card {
    async charge() {}
  }

  it.each([
    ['an object with async methods', () => new Card()],
    ['a promise of one', async () => ({ charge: async () => {} })],
    ['a lazy query', () => ({ then: (resolve) => resolve() })],
    ['an async iterator', async function* () {}],
  ])('is named once, if a method gives %s', async (_, fake) => {
    expect(await warningsOf(fake, async (api) => [await api.ping(), await api.get()])).toEqual([
      expect.stringMatching(/api.get\(\) gives something.*no fault is tried.*sim.faulty/s),
    ]);
  });

  it('is nothing, if the fake marks what it gives', async () => {
    const fake = (sim) => sim.faulty('card', new Card());
    expect(await warningsOf(fake, (api) => api.get().charge())).toEqual([]);
  });

  it('is named if the code has a slip that no schedule gets past', async () => {
    expect(await warningsOf(Object, async (api) => (await api.ping()).id)).toEqual([
      expect.stringMatching(/throws TypeError: Cannot read.*with no fault at all/),
    ]);
  });
});

describe('virtual time', () => {
  const once = async (work) => (await endingsOf(work, { deviations: 0 }))[0];

  it.each([
    ['setTimeout', (ms) => new Promise((resolve) => setTimeout(resolve, ms))],
    ['node:timers', (ms) => new Promise((resolve) => timers.setTimeout(resolve, ms))],
    ['node:timers/promises', (ms) => delay(ms)],
    ['sleep', (ms) => sleep(ms)],
    ['AbortSignal.timeout', (ms) => untilAborted(AbortSignal.timeout(ms)).catch(() => {})],
    [
      'setInterval',
      (ms, count = 0) =>
        new Promise((resolve) => {
          const timer = setInterval(() => ++count === 2 && resolve(clearInterval(timer)), ms / 2);
        }),
    ],
  ])('lets days pass at once in %s, on every clock', async (_, wait) => {
    const read = () => [Date.now(), new Date().getTime(), performance.now()];
    const { value } = await once(async () => {
      const before = read();
      await wait(20 * DAY);
      return read().map((now, index) => now - before[index]);
    });
    expect(value).toEqual([20 * DAY, 20 * DAY, 20 * DAY]);
  });

  it('has the same random numbers in each schedule', async () => {
    const work = async (api) => (await api.ping().catch(() => {}), [Math.random(), Math.random()]);
    const values = (await endingsOf(work, { kinds: ['fails'] })).map(({ value }) => value);
    expect([values[1], values[0][0] === values[0][1]]).toEqual([values[0], false]);
  });

  it('leaves the body real, and waits for its real work and for that of a point', async () => {
    const began = Date.now();
    await explore(
      async (sim) => {
        await delay(2);
        const files = sim.faulty('files', {
          read: async () => (await readFile(__filename)).length,
        });
        const read = Command.from(async () => (await delay(DAY), files.read())).wrap(
          new Timeout(2 * DAY),
        );
        expect((await sim.call(read, [])).value).toBeGreaterThan(0);
        expect(Date.now() - began).toBeLessThan(DAY);
      },
      { deviations: 0 },
    );
  });

  it('times out a method that waits for its signal', async () => {
    await explore(
      async (sim) => {
        const api = sim.faulty(
          'api',
          { hang: async (signal) => untilAborted(signal) },
          { kinds: [] },
        );
        const hang = Command.from(function () {
          return api.hang(this.signal);
        });
        expect((await sim.call(hang.wrap(new Timeout(DAY)), [])).error.type).toBe(
          'cupric.timed_out',
        );
      },
      { kinds: ['slow'] },
    );
  });

  it('waits for abandoned work and its undo before the body looks', async () => {
    const timeout = new Timeout(1000, { abandon: (late) => late.catch(() => {}) });
    await explore(async (sim) => {
      const bank = new Bank();
      const view = sim.faulty('bank', bank);
      const pay = Command.from(async function () {
        await this.step(() => view.charge('o1', 5), cancelling(view, 'o1'));
        await delay(500);
      });
      const { status } = await sim.call(pay.wrap(timeout), []);
      expect(bank.total).toBe(status === 'success' ? 5 : 0);
    });
  });

  it('does not wait for a timer that a call leaves behind', async () => {
    const expire = jest.fn();
    await once(
      (api) => (detach(() => setTimeout(expire, DAY)), setInterval(expire, DAY), api.ping()),
    );
    expect(expire).not.toHaveBeenCalled();
  });
});

describe('a run', () => {
  class Refused extends CommandError.define('explore.refused', 'refused') {}

  it('waits thirty days at once, and revives its errors', async () => {
    const wait = Command.from(async () =>
      (await waitFor('go', { timeoutMs: 30 * DAY })).mapError(() => new Refused()),
    );
    await explore(
      async (sim) => {
        expect(
          (await sim.start(() => wait, [], { errors: [Refused] }).result()).error,
        ).toBeInstanceOf(Refused);
      },
      { deviations: 0 },
    );
  });

  it('gets a message over every crash, and a new command for each process', async () => {
    const counts = new Set();
    await explore(
      async (sim) => {
        const make = jest.fn(() => Command.from(async () => (await sleep(DAY), waitFor('go'))));
        const run = sim.start(make, []);
        await delay(1);
        await run.send('go', new Date(5));
        expect((await run.result()).value).toEqual(new Date(5));
        counts.add(make.mock.calls.length);
      },
      { kinds: ['crash'] },
    );
    expect([...counts]).toEqual([1, 2, 3]);
  });

  it('is resumed if it was parked for an undo that the explorer broke', async () => {
    await explore(
      async (sim) => {
        const bank = new Bank();
        const view = checkpointed('bank', sim.faulty('bank', bank));
        const pay = Command.from(async function () {
          await this.step(() => view.charge('o1', 5), cancelling(view, 'o1'));
          return failure();
        });
        await sim.start(() => pay, []).result();
        expect(bank.total).toBe(0);
      },
      { kinds: ['fails'], deviations: 4 },
    );
  });

  it.each([
    ['an effect that is no checkpoint', (api) => api.ping(), /parked. The run awaited something/],
    [
      'an undo that always throws',
      function () {
        this.step(1, { undo: () => raise('boom') });
        return failure();
      },
      /undo is still owed/,
    ],
    ['a message that never comes', () => waitFor('go'), /never ends/],
  ])('reports %s', async (_, work, expected) => {
    const { message } = await findingOf((sim) => {
      const api = sim.faulty('api', { ping: async () => {} });
      return sim
        .start(
          () =>
            Command.from(function () {
              return work.call(this, api);
            }),
          [],
        )
        .result();
    });
    expect(message).toMatch(expected);
  });
});

describe('the process', () => {
  const replaced = () => [
    ...[
      setTimeout,
      clearTimeout,
      setInterval,
      clearInterval,
      Date,
      Date.now,
      Math.random,
      AbortSignal.timeout,
    ],
    ...[
      timers.setTimeout,
      delay,
      process.emitWarning,
      performance.now,
      Object.hasOwn(performance, 'now'),
    ],
  ];

  it('is restored after a pass and after a failure', async () => {
    const before = replaced();
    await endingsOf(ping);
    await findingOf(orderBody);
    expect(replaced().filter((each, index) => each !== before[index])).toEqual([]);
  });

  it('serves two explorations at once', async () => {
    const retried = (api) =>
      Command.from(() => api.ping())
        .wrap(new Retry({ attempts: 3, when: () => true, delayMs: DAY }))
        .call();
    const [alone, before] = [await endingsOf(retried), replaced()];
    const [together, finding] = await Promise.all([endingsOf(retried), findingOf(orderBody)]);
    expect([briefly(together), finding.only]).toEqual([briefly(alone), 'lost bank.charge#1']);
    expect(replaced().filter((each, index) => each !== before[index])).toEqual([]);
  });

  it('says what to do about fake timers', async () => {
    jest.useFakeTimers();
    await expect(explore(orderBody)).rejects.toEqual(
      misuse(/fake ones are on.*jest.useRealTimers/s),
    );
  });

  it('shows the progress of a long search on a terminal, and erases it', async () => {
    const [now, write] = [
      jest.spyOn(performance, 'now'),
      jest.spyOn(process.stderr, 'write').mockReturnValue(true),
    ];
    const { isTTY } = process.stderr;
    let time = 0;
    now.mockImplementation(() => (time += 300));
    process.stderr.isTTY = true;
    await endingsOf(ping).finally(() => (process.stderr.isTTY = isTTY));
    expect(write.mock.calls.flat().slice(-2)).toEqual([
      expect.stringMatching(/explore: \d+ of \d+ schedules/),
      '\r\x1b[K',
    ]);
  });
});

describe('misuse', () => {
  const nothing = Command.from(() => {});

  it.each([
    [{ deviations: -1 }, /deviations expected a whole number from 0/],
    [{ kinds: ['flaky'] }, /a kind of deviation, but received 'flaky'/],
    [{ kinds: 'lost' }, /kinds expected an array/],
    [{ only: ['lost'] }, /only expected a string/],
    [{ maxSchedules: 0 }, /maxSchedules expected a whole number from 1/],
    [{ depth: 2 }, /a known option/],
  ])('names the fix for %j', async (options, message) => {
    await expect(explore(orderBody, options)).rejects.toEqual(misuse(message));
  });

  it.each([
    [(sim) => sim.faulty(new Bank()), /sim.faulty\(\) expected a short name/],
    [(sim) => sim.faulty('send', async () => {}), /\{ send \}\) for a function/],
    [(sim) => sim.faulty('bank', new Bank(), { kind: [] }), /a known option/],
    [(sim) => sim.call(class extends Command {}, []), /an instance of a command/],
    [(sim) => sim.call(nothing, { id: 1 }), /an array of arguments/],
    [(sim) => sim.call(nothing, [], { crashes: 1 }), /crashes expected a boolean/],
    [(sim) => sim.start(nothing, []), /sim.start\(\) expected a function/],
    [(sim) => sim.start(() => {}, []), /its function to give a command/],
    [
      (sim) => sim.start(() => nothing, [], { upgradeFrom: nothing }),
      /upgradeFrom expected a function/,
    ],
  ])('names the fix for %s', async (body, message) => {
    await expect(explore(body)).rejects.toEqual(misuse(message));
  });

  it('refuses the sim of a schedule that has ended', async () => {
    let kept;
    await explore(
      (sim) =>
        (kept = sim).call(
          Command.from(() => delay(1)),
          [],
        ),
      { deviations: 0 },
    );
    expect(() => kept.call(nothing, [])).toThrow(misuse(/this one has ended/));
  });
});
