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
import { isRecord } from '../../../support/objects.js';
import {
  describeSchema,
  expectDescribed,
  isNothing,
  mayGiveNothing,
} from '../../shared/json-schema/convert.js';
import type { NamedSchema, PossibleResponse } from '../../shared/json-schema/response.js';
import { standalone } from '../../shared/json-schema/walk.js';
import { FIXED, type FixedKind } from '../fixed-problems.js';
import { titleOf } from '../problem.js';
import { hasNoBody, JSON_TYPE, PROBLEM_TYPE } from '../respond.js';
import type { Rules } from '../rules.js';
import { isUncaughtException } from '../secrets.js';
import { errorSchema, problemSchema } from './problem-schema.js';

/** `fixed` names the problems that the server adds to those of the command. */
export function responsesOf(
  where: string,
  rules: Rules,
  command: unknown,
  status: number | undefined,
  fixed: readonly FixedKind[],
): Map<number, PossibleResponse> {
  // describeCommand refuses anything else.
  const contract = describeCommand(command as AnyCommand);
  const responses = new Map<number, PossibleResponse>();
  const add = (status: number, body?: NamedSchema, headers: string[] = []): void => {
    const earlier = responses.get(status);
    responses.set(status, {
      description: titleOf(status) ?? `Status ${status}`,
      mediaType: status < 300 ? JSON_TYPE : PROBLEM_TYPE,
      bodies: [...(earlier?.bodies ?? []), ...(body ? [body] : [])],
      headers: [...new Set([...(earlier?.headers ?? []), ...headers])],
    });
  };

  const classes = errorClassesOf(where, rules, contract);
  const value = hasNoBody(status) ? undefined : valueOf(where, contract);
  if (value) add(status ?? 200, value);
  if (!value || !contract.output || mayGiveNothing(contract.output)) add(status ?? 204);
  for (const errorClass of classes) {
    // `expectListed` has found a rule for the class, or for its family.
    const rule = rules.forClass(errorClass)!;
    add(
      rule.status,
      errorSchema(where, errorClass, rule),
      isRecord(rule.headers) ? Object.keys(rule.headers) : [],
    );
  }
  for (const kind of fixed) add(FIXED[kind].status, problemSchema(FIXED[kind]));
  return responses;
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
): Set<AnyClass> {
  if (!errors) {
    throw misuse(
      `${where} expected a command whose errors are known, but those of ${name} are not.\n` +
        'Make it with Command.define({ errors }), and put its middleware in the getter middleware, not in wrap().',
    );
  }
  const declared = [...(input ? [InvalidParameters] : []), ...errors].filter(
    (one) => !isUncaughtException(one),
  );
  return new Set(
    declared.flatMap((errorClass) => {
      // A subclass may have a status of its own. `instanceof` also tells a family its member's class.
      const listed = rules.classes.filter(
        (one) =>
          definitionOf(one) &&
          Object.create(one.prototype as object) instanceof one &&
          one.prototype instanceof errorClass,
      );
      const own = definitionOf(errorClass) ? [errorClass] : membersIn(where, errorClass);
      return [...own, ...listed];
    }),
  );
}

function membersIn(where: string, family: AnyClass): AnyClass[] {
  const members = membersOf(family).map(({ used, base }) => used ?? base);
  if (members.length > 0) return members.reverse();
  throw misuse(
    `${where} expected errors whose codes are known, but ${family.name} has no type and no members.\n` +
      'Make each error with define(), and import the members of a family before the document is made.',
  );
}
