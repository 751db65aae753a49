// The types of a table of tools, and of the checks on it.

import type { ArgumentsOf, CommandLike, ErrorOf } from '../../index.js';
import type { AllListed, FitsContext } from '../http/listing-types.js';

export interface ToolOptions {
  command: CommandLike;
  /** The name that people see. */
  title?: string | undefined;
  /** The protocol's hints to the client. */
  annotations?:
    | {
        title?: string;
        readOnlyHint?: boolean;
        destructiveHint?: boolean;
        idempotentHint?: boolean;
        openWorldHint?: boolean;
      }
    | undefined;
}

export type CheckedTools<Tools, Listed, Context> = {
  [Name in keyof Tools]: CheckedTool<
    Tools[Name] extends CommandLike
      ? Tools[Name]
      : Tools[Name] extends { command: infer C }
        ? C
        : never,
    Listed,
    Context
  >;
};

type CheckedTool<C, Listed, Context> = AllListed<ErrorOf<C>, Listed> &
  FitsContext<ArgumentsOf<C>, Context>;

/** A request has no `authInfo` unless the server has checked a token. */
export type CheckedAuthContext<Context, Listed> = [Context] extends [null]
  ? unknown
  : AllListed<ErrorOf<Context>, Listed> &
      ([undefined] extends ArgumentsOf<Context>
        ? unknown
        : ArgumentsOf<Context> extends []
          ? unknown
          : { 'a context takes authInfo, which may be undefined': ArgumentsOf<Context> });
