// What a command's input may be at each place in it, as far as its schema says.

import { OBSTACLE } from '../../../interop/schema-libraries.js';
import { attempt, ignore } from '../../../support/maybe-promise.js';
import { isObject, isRecord } from '../../../support/objects.js';
import type { StandardSchema } from '../../../support/standard-schema.js';
import { describeSchema } from '../../shared/json-schema/convert.js';
import {
  admits,
  schemasOfField,
  shapesOf,
  standalone,
  valuesOf,
  type Described,
  type JsonSchema,
} from '../../shared/json-schema/walk.js';

/** The alternatives that one value has. With none, the input has no such value. */
export type Shapes = readonly JsonSchema[];

export class InputShapes {
  readonly described: Described;
  readonly root: Shapes;
  /** The fields that the input names. */
  readonly names: ReadonlySet<string>;
  /** Whether the input is a record, whose fields may have any name. */
  readonly takesAnyName: boolean;
  readonly #known = new WeakMap<JsonSchema, Shapes>();

  constructor(schema: StandardSchema | undefined) {
    this.described = schema ? describeSchema(schema, 'input', true) : standalone({});
    const { root } = this.described;
    this.root = schema ? this.#of([root]) : [];
    this.names =
      schema && OBSTACLE in root
        ? namesReadBy(schema)
        : new Set(this.root.flatMap(({ properties = {} }) => Object.keys(properties)));
    this.takesAnyName = this.root.some(
      ({ properties, additionalProperties }) => !properties && isRecord(additionalProperties),
    );
  }

  ofField(shapes: Shapes, name: string): Shapes {
    return this.#of(schemasOfField(shapes, name));
  }

  ofItem(shapes: Shapes, index: number): Shapes {
    const lists = shapes.filter((shape) => admits(shape, 'array'));
    return this.#of(
      lists.map(({ prefixItems, items }) => prefixItems?.[index] ?? items).filter(isRecord),
    );
  }

  /** The branches of a union that an object may be meant for, by its fixed values and then by its required fields. */
  branchesFor(shapes: Shapes, fieldOf: (name: string) => unknown): Shapes {
    if (shapes.length < 2) return shapes;
    const hasItsValues = (shape: JsonSchema): boolean =>
      Object.keys(shape.properties ?? {}).every((name) => {
        const given = fieldOf(name);
        const lists = (one: JsonSchema) => valuesOf(one)?.map(String).includes(String(given));
        if (given === undefined || isObject(given)) return true;
        return this.ofField([shape], name).some((one) => lists(one) ?? true);
      });
    const hasItsFields = ({ required = [] }: JsonSchema): boolean =>
      required.every((name) => fieldOf(name) !== undefined);
    return [(shape: JsonSchema) => admits(shape, 'object'), hasItsValues, hasItsFields].reduce(
      (left, fits) => (left.some(fits) ? left.filter(fits) : left),
      shapes,
    );
  }

  #of(schemas: readonly JsonSchema[]): Shapes {
    if (schemas.length !== 1) return [...new Set(schemas)].flatMap((one) => this.#of([one]));
    const schema = schemas[0]!;
    let shapes = this.#known.get(schema);
    if (!shapes) this.#known.set(schema, (shapes = shapesOf(schema, this.described.targets)));
    return shapes;
  }
}

export function takes(shapes: Shapes, type: string): boolean {
  return shapes.some((shape) => admits(shape, type));
}

export function isFile(shape: JsonSchema): boolean {
  return shape.format === 'binary';
}

/** A schema that has no JSON Schema shows its fields by looking for them in an empty object. */
function namesReadBy(schema: StandardSchema): Set<string> {
  const names = new Set<string>();
  const note = (_: object, key: PropertyKey): false => {
    if (typeof key === 'string') names.add(key);
    return false;
  };
  const empty = new Proxy({}, { has: note, get: (...args) => void note(args[0], args[1]) });
  void attempt(() => schema['~standard'].validate(empty), ignore, ignore);
  return names;
}
