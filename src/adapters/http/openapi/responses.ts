// Finds every response that may be sent for a command, from its contract and a responder's rules.

import {
  describeCommand,
  InvalidParameters,
  type AnyCommand,
  type CommandDescription,
} from '../../../index.js';
import { definitionOf, membersOf } from '../../../internal.js';
import type { AnyClass } from '../../../support/brand.js';
import { misuse } from '../../../support/misuse.js';
import {
  describeSchema,
  expectDescribed,
  isNothing,
  mayGiveNothing,
} from '../../shared/json-schema/convert.js';
import { allowingOtherFields } from '../../shared/json-schema/correct.js';
import type { NamedSchema, PossibleResponse } from '../../shared/json-schema/response.js';
import { mapAll, standalone } from '../../shared/json-schema/walk.js';
import { FIXED, type FixedKind } from '../fixed-problems.js';
import type { Format } from '../format.js';
import { JSON_TYPE, PROBLEM_TYPE } from '../media-types.js';
import { titleOf } from '../problem.js';
import { hasNoBody } from '../respond.js';
import type { Rules } from '../rules.js';
import { isUncaughtException } from '../secrets.js';
import { errorSchema, problemSchema } from './problem-schema.js';

/** What a route or a controller's method serves. */
export interface Operation {
  readonly command: unknown;
  readonly status: number | undefined;
  readonly context?: unknown;
  readonly produces?: string | undefined;
  /** The names of the headers of a success. */
  readonly headers?: readonly string[] | undefined;
}

/** `fixed` names the problems that the server adds to those of the command. */
export function responsesOf(
  where: string,
  rules: Rules,
  { command, status, context, produces, headers }: Operation,
  fixed: readonly FixedKind[],
): Map<number, PossibleResponse> {
  // describeCommand refuses anything else.
  const contracts = [command, ...(context ? [context] : [])].map((one) =>
    describeCommand(one as AnyCommand),
  );
  const contract = contracts[0]!;
  const responses = new Map<number, PossibleResponse>();
  const add = (status: number, body?: NamedSchema, headers: readonly string[] = []): void => {
    const earlier = responses.get(status);
    responses.set(status, {
      description: titleOf(status) ?? `Status ${status}`,
      mediaType: status < 300 ? (produces ?? JSON_TYPE) : PROBLEM_TYPE,
      bodies: [...(earlier?.bodies ?? []), ...(body ? [body] : [])],
      headers: [...new Set([...(earlier?.headers ?? []), ...headers])],
    });
  };

  const classes = new Set(contracts.flatMap((one) => errorClassesOf(where, rules, one)));
  const value = hasNoBody(status) ? undefined : produces ? CONTENT : valueOf(where, contract);
  if (value) add(status ?? 200, value, headers);
  if (!value || !contract.output || mayGiveNothing(contract.output))
    add(status ?? 204, undefined, headers);
  for (const errorClass of classes) {
    // `expectListed` has found a rule for the class, or for its family.
    const rule = rules.forClass(errorClass)!;
    add(rule.status, errorSchema(where, errorClass, rule), rule.headers?.names);
  }
  for (const kind of fixed) add(FIXED[kind].status, problemSchema(FIXED[kind]));
  return rules.format ? inFormat(where, rules.format, responses) : responses;
}

const CONTENT: NamedSchema = {
  ...standalone({ type: 'string', format: 'binary' }),
  name: 'Content',
};

function inFormat(
  where: string,
  { schema, contentType: mediaType }: Format,
  responses: Map<number, PossibleResponse>,
): Map<number, PossibleResponse> {
  const described = expectDescribed(where, 'format', describeSchema(schema, 'output'));
  // Nothing parses the body, so it may have more fields than its schema.
  const bodies = [{ ...mapAll(described, allowingOtherFields), name: 'ErrorBody' }];
  const formatted = (response: PossibleResponse) => ({
    ...response,
    mediaType,
    bodies,
    onRequest: response,
  });
  return new Map(
    [...responses].map(([status, one]) => [status, status < 300 ? one : formatted(one)]),
  );
}

/** Without `output`, the value may be anything. */
function valueOf(where: string, { name, output }: CommandDescription): NamedSchema | undefined {
  const described = output
    ? expectDescribed(where, 'output', describeSchema(output, 'output'))
    : standalone({});
  return isNothing(described) ? undefined : { ...described, name: `${name}Output` };
}

function errorClassesOf(
  where: string,
  rules: Rules,
  { name, input, errors }: CommandDescription,
): AnyClass[] {
  if (!errors) {
    throw misuse(
      `${where} expected a command whose errors are known, but those of ${name} are not.\n` +
        'Make it with Command.define({ errors }), and put its middleware in the getter middleware, not in wrap().',
    );
  }
  const declared = [...(input ? [InvalidParameters] : []), ...errors].filter(
    (one) => !isUncaughtException(one),
  );
  return declared.flatMap((errorClass) => {
    // A subclass may have a status of its own. `instanceof` also tells a family its member's class.
    const listed = rules.classes.filter(
      (one) =>
        definitionOf(one) &&
        Object.create(one.prototype as object) instanceof one &&
        one.prototype instanceof errorClass,
    );
    const own = definitionOf(errorClass) ? [errorClass] : membersIn(where, errorClass);
    return [...own, ...listed];
  });
}

function membersIn(where: string, family: AnyClass): AnyClass[] {
  const members = membersOf(family).map(({ used, base }) => used ?? base);
  if (members.length > 0) return members.reverse();
  throw misuse(
    `${where} expected errors whose codes are known, but ${family.name} has no type and no members.\n` +
      'Make each error with define(), and import the members of a family before the document is made.',
  );
}
