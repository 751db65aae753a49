import { applyMiddleware, Command, Middleware, success, type Next } from 'cupric';

const place = Command.from((user: string, order: number) => `${user} placed ${order}`);

class CurrentUser extends Middleware {
  process(next: Next<[string, number]>, order: number) {
    return next.call('reader', order);
  }
}

const pass = (next: Next, ...args: unknown[]) => next.call(...args);

it('takes only the arguments that the middleware does not supply', () => {
  for (const command of [
    place.wrap(new CurrentUser()),
    applyMiddleware(place, [pass, new CurrentUser(), pass]),
  ]) {
    expect([command.call(7), command.arity]).toEqual([success('reader placed 7'), 1]);
  }
});

it.each([
  ['only next', 0, (next) => next.call('reader', 1)],
  ['a pattern', 1, async (next, { id }) => next.call(...['reader', id])],
  ['a rest parameter', 2, (next, user, ...rest) => next.call(user, ...rest)],
  ['more than the command needs', 2, (next, user, order, note) => next.call(user, order, note)],
  ['hidden parameters', 2, pass.bind(null)],
  ['arguments', 2, jest.fn(pass)],
])('has, under a layer that takes %s, an arity of %i', (_, arity, layer) => {
  expect(place.wrap(layer as typeof pass).arity).toBe(arity);
});
