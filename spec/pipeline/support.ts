import { CommandError, failure, type Next, type PipelineReport } from 'cupric';

export class Declined extends CommandError.define('shop.declined', 'the card was declined') {}
export class SoldOut extends CommandError.define('shop.sold_out', 'none are left') {}

export const declined = failure(new Declined());
export const soldOut = failure(new SoldOut());

export const boom = new Error('boom');
export const explode = (): never => {
  throw boom;
};

/** A report's steps as `name: status`, in order. */
export const statuses = ({ steps }: PipelineReport) =>
  steps.map(({ name, status }) => `${name}: ${status}`);

/** A list of events, and a maker of functions that add one. */
export function journal() {
  const events: string[] = [];
  return { events, note: (event: string) => () => void events.push(event) };
}

export { deferred, flush as idle } from '../support/common.js';

/** Middleware that makes a second attempt after a failure. */
export async function twice(next: Next, value: unknown) {
  const result = await next.call(value);
  return result.isSuccess() ? result : next.call(value);
}
