// A view of a library's object in which some members are others.

/** It keeps the prototype, by which Drizzle and Prisma know a pool. Other methods run on the object itself. */
export function withMembers<T extends object>(object: T, members: Record<string, unknown>): T {
  return new Proxy(object, {
    get(target, key): unknown {
      if (typeof key === 'string' && Object.hasOwn(members, key)) return members[key];
      const member: unknown = Reflect.get(target, key);
      // A class is left as it is, and so is `constructor`.
      const isMethod =
        typeof member === 'function' && key !== 'constructor' && !Object.hasOwn(target, key);
      return isMethod ? member.bind(target) : member;
    },
  });
}
