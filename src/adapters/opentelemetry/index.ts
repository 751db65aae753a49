// `cupric/opentelemetry`: spans and durations for every call.

export { instrumentCommands, type InstrumentationOptions } from './instrument-commands.js';
