// A set of hooks that writes one structured line for each step.

import { expectLogger } from '../../interop/loggers.js';
import { logged } from '../../middleware/log-line.js';
import { storage } from '../../scope/current.js';
import { environment } from '../../scope/environment.js';
import { expectFlag, expectOptions } from '../../support/misuse.js';
import type { PipelineHooks, StepLogger } from '../types.js';

/**
 * Hooks that log each step's name, status and duration. With `values`, its value or error too.
 *
 *     checkout.hooks(logSteps(pino()));
 */
export function logSteps(logger: StepLogger, options: { values?: boolean } = {}): PipelineHooks {
  expectLogger('logSteps()', logger);
  expectOptions('logSteps()', options, ['values']);
  const values = expectFlag('logSteps() option values', options.values);

  return {
    async aroundEach({ step }, proceed) {
      // How the step ended is the pipeline's to act on, so the hook only waits for it.
      await Promise.allSettled([
        logged(
          logger,
          environment(),
          { pipeline: storage.getStore()?.name, step },
          proceed,
          values,
        ),
      ]);
    },
  };
}
