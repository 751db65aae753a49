// The decorator. It writes the metadata that Nest's own decorators write.

import type { AnyCommand, ErrorOf, Result, ValueIn, ValueOf } from '../../index.js';
import { misuse } from '../../support/misuse.js';
import { readStatus } from '../http/checks.js';
import type { Responder, ResponseOptions } from '../http/index.js';
import type { AllListed } from '../http/listing-types.js';
import { servingOf } from '../http/serving.js';
import { expected, expectOptions } from '../shared/misuse.js';
import { FailureFilter, ResultInterceptor } from './enhancers.js';
import { KEYS, metadata, type Metadata } from './metadata.js';
import { swaggerResponses } from './swagger.js';

/** A wider value would send fields that the command's `output` has not let through. */
type CheckedMethod<Returned, C, Given = Awaited<Returned>> = [Given, ValueOf<C>] extends [
  Result<ValueOf<C>, ErrorOf<C>>,
  ValueIn<Given>,
]
  ? unknown
  : { "the method must return this command's result": C };

type Decorator<C> = <Returned>(
  target: object,
  key: string | symbol,
  descriptor: { readonly value?: (...args: never) => Returned } & NoInfer<
    CheckedMethod<Returned, C>
  >,
) => void;

const WHERE = '@Responds()';

/**
 * Answers with the result that a controller's method returns. A success goes on as its plain value, and
 * a failure is a problem. It compiles only if the responder lists each error of the command.
 *
 *     @Post(':orderId/refund')
 *     @Responds(RefundOrder, responder)
 *     refund(@Param('orderId') orderId: string) {
 *       return this.refundOrder.call({ orderId });
 *     }
 */
export function Responds<C extends AnyCommand, Listed>(
  command: C | (abstract new (...args: never) => C),
  responder: Responder<Listed> & NoInfer<AllListed<ErrorOf<C>, Listed>>,
  options: ResponseOptions = {},
): Decorator<C> {
  const serving = servingOf(WHERE, responder);
  expectOptions(WHERE, options, ['status']);
  const given = readStatus(WHERE, options.status);
  serving.expectListed(WHERE, command);

  return (target, key, descriptor) => {
    if (typeof descriptor?.value !== 'function') {
      const fix = 'Put it on a method of a controller, and compile with experimentalDecorators.';
      throw expected(WHERE, 'to decorate a method', target, fix);
    }
    const where = `${target.constructor.name}.${String(key)}: ${WHERE}`;
    const interceptor = new ResultInterceptor(where, serving, given);
    const filter = new FailureFilter();
    const enhance = (method: Metadata): void => {
      method.putLast(KEYS.interceptors, interceptor);
      method.putLast(KEYS.filters, filter);
    };
    const method = metadata(descriptor.value);
    if (method.list(KEYS.interceptors).some((one) => one instanceof ResultInterceptor)) {
      throw misuse(`${where} expected to stand once on a method, but found another.\nKeep one.`);
    }
    enhance(method);

    // Decorators written above this one run after it. An interceptor of theirs would get the result
    // itself, so this waits until the class is complete. Nest reads the metadata later still.
    queueMicrotask(() => {
      const complete = metadata(Reflect.get(target, key) as object);
      enhance(complete);
      const status = (interceptor.status ??= complete.get(KEYS.status) as number | undefined);
      complete.set(KEYS.status, status ?? 200);
      const responses = () => serving.responsesOf(where, command, status);
      complete.set(KEYS.responses, swaggerResponses(responses, complete.get(KEYS.responses)));
    });
  };
}
