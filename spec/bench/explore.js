// Explores a saga of five effects with their undos, in memory and as a durable run.

import assert from 'node:assert';
import { Command } from 'cupric';
import { checkpointed } from 'cupric/durable';
import { explore } from 'cupric/explore';

const saga = (effects, isDurable) => async (sim) => {
  const standing = new Set();
  const view = sim.faulty('api', {
    make: async (id) => void standing.add(id),
    cancel: async (id) => void standing.delete(id),
  });
  const api = isDurable ? checkpointed('api', view) : view;
  const command = Command.from(async function order() {
    for (let id = 0; id < effects; id++) {
      const cancel = () => api.cancel(id);
      await this.step(() => api.make(id), { undo: cancel, undoIfUnknown: cancel });
    }
  });
  const { status } = await (isDurable
    ? sim.start(() => command, []).result()
    : sim.call(command, []));
  assert.strictEqual(standing.size, status === 'success' ? effects : 0);
};

async function timed(body) {
  const began = performance.now();
  const { schedules } = await explore(body);
  return { schedules, ms: Math.round(performance.now() - began) };
}

/** The most that the heap holds during the search, after a collection at every fiftieth schedule. */
async function weighed(body) {
  let [count, most] = [0, 0];
  const { schedules } = await explore((sim) => {
    if (count++ % 50 === 0)
      most = Math.max(most, (globalThis.gc(), process.memoryUsage().heapUsed));
    return body(sim);
  });
  return { schedules, 'heap, MB': Number((most / 1e6).toFixed(1)) };
}

console.table({
  'in memory': await timed(saga(5, false)),
  'as a durable run': await timed(saga(5, true)),
});
console.table({
  '5 effects': await weighed(saga(5, false)),
  '19 effects': await weighed(saga(19, false)),
});
