// `cupric/explore`: a test that tries a use case under every fault.

export { explore } from './explore.js';
export type {
  CallOutcome,
  DeviationKind,
  Exploration,
  ExploreOptions,
  FaultyOptions,
  SimulatedRun,
  Simulation,
  SimulatedRunOptions,
} from './types.js';
