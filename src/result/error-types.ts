// The types of the classes that `define` and `family` make.

export type NoData = Record<never, never>;

export interface DefineErrorOptions {
  /** The former `type`s of this error, under which stored results still revive as this class. */
  aliases?: readonly string[] | undefined;
}

/** The class that `define` returns. With no data it takes no fields, so `{ cause }` cannot pass for data. */
export interface ErrorClass<Parent, Type extends string, Data> {
  new (
    ...args: NoData extends Data
      ? [
          data?: [keyof Data] extends [never] ? Record<string, never> : Data,
          options?: { cause?: unknown },
        ]
      : [data: Data, options?: { cause?: unknown }]
  ): Parent & { readonly type: Type; readonly data: Data };
  readonly type: Type;
}

declare const families: unique symbol;

/** Marks the members of a family by its path, so that equal names under two parents differ. */
export interface FamilyMember<Path extends string> {
  readonly [families]: Record<Path, true>;
}

export type FamilyPaths<Parent> = Parent extends { [families]: infer Paths }
  ? keyof Paths & string
  : '';
