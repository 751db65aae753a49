// The public part of pipelines.

export type { Pipeline, PipelineFactory, PipelineGroup } from './build/pipeline-types.js';
export type { PipelineTraits } from './build/trait-types.js';
export { pipeline } from './pipeline.js';
export { logSteps } from './report/log-steps.js';
export type { Finished, PipelineHooks, PipelineReport, PipelineRun, StepReport } from './types.js';
