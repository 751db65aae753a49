// No library: an `if` after each step.

import { cases, stepsWith } from '../job.js';

const { add, check, addLater, checkLater } = stepsWith(
  (value) => ({ ok: true, value }),
  (error) => ({ ok: false, error }),
);

function sync(n) {
  const a = add(n);
  if (!a.ok) return a;
  const b = add(a.value);
  if (!b.ok) return b;
  const c = check(b.value);
  if (!c.ok) return c;
  const d = add(c.value);
  return d.ok ? add(d.value) : d;
}

async function async(n) {
  const a = await addLater(n);
  if (!a.ok) return a;
  const b = await addLater(a.value);
  if (!b.ok) return b;
  const c = await checkLater(b.value);
  if (!c.ok) return c;
  const d = await addLater(c.value);
  return d.ok ? await addLater(d.value) : d;
}

export default cases(sync, async, (result) => result.value ?? result.error);
