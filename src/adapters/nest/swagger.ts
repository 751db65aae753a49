// Describes a method's responses for @nestjs/swagger, which writes OpenAPI 3.0.

import { isRecord } from '../../support/objects.js';
import { portable } from '../shared/json-schema/portable.js';
import { describeResponse, type PossibleResponse } from '../shared/json-schema/response.js';
import { mapInner, unionOf, type JsonSchema } from '../shared/json-schema/walk.js';

/** `written` is what `@ApiResponse` has said of the method. */
export function swaggerResponses(
  responsesOf: () => Map<number, PossibleResponse>,
  written: unknown,
): unknown {
  let responses;
  try {
    responses = responsesOf();
  } catch (refusal) {
    // An application that makes no document must not be stopped, so only reading this throws.
    const refuse = (): never => {
      throw refusal;
    };
    return written ?? Object.defineProperty({}, 'default', { enumerable: true, get: refuse });
  }
  const all: Record<string, unknown> = { ...(isRecord(written) && written) };
  // Swagger's CLI plugin writes the status that Nest would send by default, with no description.
  for (const status of [200, 201]) {
    if (!(Object(all[status]) as { description?: string }).description) delete all[status];
  }
  for (const [status, response] of responses) {
    const { description } = Object(all[status]) as { description?: string };
    all[status] = {
      ...describeResponse(response, (body) => toVersion3(portable(body))),
      ...(description && { description }),
    };
  }
  return all;
}

/** The keywords that OpenAPI 3.0 has, and that mean the same there. */
const KEPT =
  /^(title|description|format|default|example|deprecated|readOnly|writeOnly|enum|pattern|multipleOf|(min|max)(imum|Length|Items|Properties)|uniqueItems|required|properties|additionalProperties|items|allOf|anyOf|oneOf|not|x-.*)$/;

function toVersion3(schema: JsonSchema): JsonSchema {
  const kept = Object.fromEntries(Object.entries(schema).filter(([keyword]) => KEPT.test(keyword)));
  const converted = mapInner(kept, toVersion3);
  if ('const' in schema) converted.enum = [schema.const];
  if (Array.isArray(schema.examples)) converted.example ??= schema.examples[0];
  for (const [exclusive, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (exclusive in schema)
      Object.assign(converted, { [bound]: schema[exclusive], [exclusive]: true });
  }
  if (schema.type === undefined) return converted;

  const types = [schema.type].flat();
  const nullable = types.includes('null') && { nullable: true };
  const typed = (type: string): JsonSchema => ({
    type,
    ...nullable,
    ...(type === 'array' && { items: isRecord(converted.items) ? converted.items : {} }),
  });
  const others = types.filter((type) => type !== 'null');
  // Version 3.0 has no type for null alone.
  const union =
    others.length > 0 ? unionOf(others.map(typed)) : { ...typed('string'), enum: [null] };
  return { ...converted, ...union };
}
