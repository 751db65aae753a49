// The public part of pipelines.

export type { PipelineGroup, PipelineTraits } from './build/chain-types.js';
export { logSteps } from './report/log-steps.js';
export { pipeline } from './pipeline.js';
export type { Pipeline } from './pipeline-types.js';
export type { PipelineHooks, PipelineReport, PipelineRun, StepReport } from './types.js';
