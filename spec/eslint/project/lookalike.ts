// Another library, with Cupric's names and much of its shape.

export interface Success<T> {
  status: 'success';
  value: T;
  unwrap(): T;
  mapError(): this;
}

export interface Failure<E> {
  status: 'failure';
  error: E;
  unwrap(): never;
  mapError(): this;
}

export type Result<T, E> = Success<T> | Failure<E>;

export interface Step<E> {
  <T>(work: () => T, error?: E): Promise<T>;
}

export interface Steps<E> {
  <Own = E>(): <T>(body: (step: Step<Own>) => T) => T;
}

export declare const toResult: unique symbol;
export declare const steps: Steps<unknown>;
export declare function failure<E>(error: E): Failure<E>;

export declare class Command<E = never> {
  static from(work: (count: number) => unknown): Command;
  step: Step<E>;
  call(): Promise<Result<number, E>>;
  fail(error: E): never;
  [toResult](): Result<number, E>;
  self(): this;
}
