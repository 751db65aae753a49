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
    expect(command.call(7)).toEqual(success('reader placed 7'));
  }
});
