// A response that may be sent, and its description in OpenAPI.

import type { Described, JsonSchema } from './walk.js';

export interface PossibleResponse {
  readonly description: string;
  readonly mediaType: string;
  /** The body fits one of these. With none, there is no body. */
  readonly bodies: readonly NamedSchema[];
  readonly headers: readonly string[];
  /** What a request gets that asks for another media type. */
  readonly onRequest?: Pick<PossibleResponse, 'mediaType' | 'bodies'> | undefined;
}

export interface NamedSchema extends Described {
  readonly name: string;
}

/** OpenAPI's Response Object, which is the same in 3.0 and 3.1 but for the schemas that `write` gives. */
export function describeResponse(
  response: PossibleResponse,
  write: (body: NamedSchema) => JsonSchema,
): object {
  const { description, headers, onRequest } = response;
  const forms = [response, ...(onRequest ? [onRequest] : [])].filter(
    ({ bodies }) => bodies.length > 0,
  );
  const contentOf = (type: string): object => {
    const own = forms.filter(({ mediaType }) => mediaType === type);
    const bodies = own.flatMap((form) => form.bodies);
    const schemas = bodies.map(write);
    // A listed subclass has the code of its parent, so a body may fit both.
    const areDistinct =
      own.length === 1 && new Set(bodies.map(({ name }) => name)).size === bodies.length;
    return {
      schema: schemas.length > 1 ? { [areDistinct ? 'oneOf' : 'anyOf']: schemas } : schemas[0],
    };
  };
  return {
    description,
    ...(headers.length > 0 && {
      headers: Object.fromEntries(headers.map((name) => [name, { schema: { type: 'string' } }])),
    }),
    ...(forms.length > 0 && {
      content: Object.fromEntries(forms.map(({ mediaType }) => [mediaType, contentOf(mediaType)])),
    }),
  };
}
