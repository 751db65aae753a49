// What a run has for changed code, for several topics, and for work that must go forward.

import { Command } from 'cupric';
import { checkpointed, idempotencyKey, patched, waitFor } from 'cupric/durable';
import { explore } from 'cupric/explore';

function shopOf(sim, options?) {
  const effects = new Map<string, string>();
  const effect = (name: string) => async () => void effects.set(idempotencyKey(), name);
  const methods = Object.fromEntries(
    ['reserve', 'release', 'check', 'charge', 'pay'].map((name) => [name, effect(name)]),
  );
  return {
    shop: checkpointed('shop', sim.faulty('shop', methods), options),
    done: () => [...effects.values()].join(),
  };
}

describe('a deploy at any point', () => {
  const deploying = (isNew: () => unknown, endings = new Set()) =>
    explore(
      async (sim) => {
        const { shop, done } = shopOf(sim);
        const order = (takesNewPath) =>
          Command.from(async function order() {
            await shop.reserve();
            if (await takesNewPath()) await shop.check().then(() => shop.pay());
            else await shop.charge();
            await waitFor('ship');
          });
        const run = sim.start(() => order(isNew), [], { upgradeFrom: () => order(() => false) });
        await run.send('ship');
        await run.result();
        endings.add(done());
        expect(['reserve,charge', 'reserve,check,pay']).toContain(done());
      },
      { kinds: ['crash'], deviations: 3 },
    );

  it('takes one whole path under patched, and each is tried', async () => {
    const endings = new Set();
    await deploying(() => patched('check'), endings);
    expect(endings.size).toBe(2);
  });

  it('is found to go wrong without it', () =>
    expect(deploying(() => true)).rejects.toThrow(/new code is deployed/));
});

it('gives a wait for several topics each message once', () =>
  explore(
    async (sim) => {
      const next = async () => (await waitFor(['paid', 'void'])).value.topic;
      const run = sim.start(() => Command.from(async () => [await next(), await next()]), []);
      await Promise.all([run.send('void'), run.send('paid')]);
      expect((await run.result()).value.sort()).toEqual(['paid', 'void']);
    },
    { kinds: ['crash'] },
  ));

describe('parkOnException', () => {
  it('is resumed after each fault, as whoever is on call would', () =>
    explore(
      async (sim) => {
        const { shop, done } = shopOf(sim, { parkOnException: true });
        const order = Command.from(async function order() {
          await this.step(() => shop.reserve(), { undo: () => shop.release() });
          await shop.charge();
        });
        const { status } = await sim.start(() => order, []).result();
        expect([status, done()]).toEqual(['success', 'reserve,charge']);
      },
      { kinds: ['fails', 'lost', 'crash'] },
    ));

  it('is a finding if it throws with no fault', async () => {
    const exploring = explore(async (sim) => {
      const broken = checkpointed('a', { b: () => JSON.parse('{') }, { parkOnException: true });
      const { shop } = shopOf(sim);
      await sim.start(() => Command.from(() => shop.reserve().then(() => broken.b())), []).result();
    });
    await expect(exploring).rejects.toThrow(/The run is parked.*parkOnException/s);
  });
});
