// Registers commands with a server of the official SDK, of either generation.

import { describeCommand, type ArgumentsOf, type CommandLike, type ErrorOf } from '../../index.js';
import { isObject, isPlain } from '../../support/objects.js';
import type { Responder } from '../http/index.js';
import type { AllListed, AtMostOneArgument } from '../http/listing-types.js';
import { servingOf, type Serving } from '../http/serving.js';
import type { Encoded } from '../http/types.js';
import { expected } from '../shared/misuse.js';
import { inputSchemaOf, outputOf, type ToolOutput } from './schemas.js';

/** An `McpServer` of `@modelcontextprotocol/server` or of `@modelcontextprotocol/sdk`. */
interface ToolServer {
  registerTool(...args: never): unknown;
}

type CheckedTools<Tools, Listed> = {
  [Name in keyof Tools]: AllListed<ErrorOf<Tools[Name]>, Listed> &
    AtMostOneArgument<ArgumentsOf<Tools[Name]>>;
};

/** The first generation gives the signal directly. */
interface RequestContext {
  readonly signal?: AbortSignal;
  readonly mcpReq?: { readonly signal: AbortSignal };
}

const WHERE = 'registerTools()';

/**
 * Offers each command as a tool, with its description and schemas. A failure is a tool error that holds
 * the masked problem. It compiles only if the responder lists each error.
 *
 *     registerTools(server, { refund_order: refundOrder }, responder);
 */
export function registerTools<Tools extends Record<string, CommandLike>, Listed>(
  server: ToolServer,
  tools: Tools & NoInfer<CheckedTools<Tools, Listed>>,
  responder: Responder<Listed>,
): void {
  const given: unknown = server;
  if (!isObject(given) || typeof server.registerTool !== 'function') {
    const fix =
      'Pass the McpServer of @modelcontextprotocol/server, or of a recent @modelcontextprotocol/sdk.';
    throw expected(WHERE, 'a server that has registerTool', server, fix);
  }
  if (!isPlain(tools)) {
    throw expected(WHERE, 'commands by name', tools, 'Write { refund_order: refundOrder }.');
  }
  const serving = servingOf(WHERE, responder);
  // All are checked before any is registered.
  const checked = Object.entries<CommandLike>(tools).map(([name, command]) =>
    toolOf(name, command, serving),
  );
  // The two generations type these arguments differently, and take the same ones.
  for (const args of checked) server.registerTool(...(args as never));
}

function toolOf(name: string, command: CommandLike, serving: Serving): unknown[] {
  const where = `${WHERE}: the tool ${name}`;
  const endpoint = serving.endpoint(where, command);
  const contract = describeCommand(command);
  const output = outputOf(where, contract.output);
  const config = {
    description: contract.description,
    inputSchema: inputSchemaOf(where, contract.input),
    outputSchema: output?.schema,
  };
  const call = async (input: unknown, { signal, mcpReq }: RequestContext): Promise<object> =>
    toolResult(await endpoint.answer(() => input, mcpReq?.signal ?? signal), output);
  return [name, config, call];
}

function toolResult({ status, text }: Encoded, output: ToolOutput | undefined): object {
  const content = text === undefined ? [] : [{ type: 'text', text }];
  // A client would check structured content against the schema of a success, so a problem is text alone.
  if (status >= 400) return { isError: true, content };
  if (!output) return { content };
  const structuredContent = output.structure(text === undefined ? undefined : JSON.parse(text));
  return {
    content: [{ type: 'text', text: JSON.stringify(structuredContent) }],
    structuredContent,
  };
}
