// Recognises the proxies that mocking libraries make.

const NO_SUCH_MEMBER = Symbol();

/** Whether it is a proxy, such as a mock, that seems to have any member that it is asked for. */
export function answersEveryKey(value: object): boolean {
  try {
    return !!(Reflect.get(value, 'noSuchMember') ?? Reflect.get(value, NO_SUCH_MEMBER));
  } catch {
    // A strict proxy refuses what it does not have.
    return false;
  }
}
