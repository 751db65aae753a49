// The job of every server: one POST, whose input and output are parsed, and three asynchronous steps.
// `/bare` has no more. `/guarded` first finds the user, authorises the call, and opens a transaction.

import { z } from 'zod';

export const Input = z.object({ customerId: z.int(), sku: z.string(), count: z.int().positive() });
export const Output = z.object({ id: z.int(), sku: z.string(), cents: z.int() });

export const findCustomer = async (id) => ({ id, discount: 10 });
/** Gives `undefined` for a count of more than 100, which is the typed failure. */
export const reserve = async (sku, count) => (count > 100 ? undefined : { sku, count, price: 250 });
export const saveOrder = async (customer, { sku, count, price }) => ({
  id: 1,
  sku,
  cents: count * price - customer.discount,
  customer,
});

export const findUser = async (token) => (token === 'Bearer 7' ? { id: 7 } : undefined);
export const mayOrder = (user, { customerId }) => user.id === customerId;
/** A transaction's shape, without a database, whose time would hide everything else. */
export const [begin, commit, rollBack] = [async () => {}, async () => {}, async () => {}];

/** Gives `undefined` for the typed failure. */
export async function placeOrder({ customerId, sku, count }) {
  const customer = await findCustomer(customerId);
  const stock = await reserve(sku, count);
  return stock && (await saveOrder(customer, stock));
}

/** The peers' layers are plain code, which is faster than the guards and middleware that they offer. */
export async function inTransaction(work, input) {
  await begin();
  let order;
  try {
    return (order = await work(input));
  } finally {
    await (order ? commit() : rollBack());
  }
}

export const CODE = 'out_of_stock';
export const MESSAGE = 'there are not so many';

/** Tells the benchmark the port, and then the CPU time whenever it asks. `under` names a field that holds the input. */
export function announce(server, { under } = {}) {
  process.send({ port: server.address().port, under });
  process.on('message', () => process.send(process.cpuUsage()));
  process.on('disconnect', () => process.exit());
}
