// Registers commands with a server of the official SDK, of either generation.

import { describeCommand, type CommandLike } from '../../index.js';
import { misuse } from '../../support/misuse.js';
import { isObject, isPlain } from '../../support/objects.js';
import type { Responder } from '../http/index.js';
import { contextIn, optionsIn } from '../http/routes/options.js';
import type { InstanceExpected } from '../http/routes/types.js';
import { servingOf, type Serving } from '../http/serving.js';
import type { Encoded } from '../http/types.js';
import { expected, expectOptions } from '../shared/misuse.js';
import { inputSchemaOf, outputOf, type ToolOutput } from './schemas.js';
import type { CheckedAuthContext, CheckedTools, ToolOptions } from './types.js';

/** An `McpServer` of `@modelcontextprotocol/server` or of `@modelcontextprotocol/sdk`. */
interface ToolServer {
  registerTool(...args: never): unknown;
}

/** The first generation gives these directly. */
interface RequestContext {
  readonly signal?: AbortSignal;
  readonly authInfo?: unknown;
  readonly mcpReq?: { readonly signal: AbortSignal };
  readonly http?: { readonly authInfo?: unknown };
}

const WHERE = 'registerTools()';

/**
 * Offers each command as a tool, with its description and schemas. A failure is a tool error that holds
 * the masked problem. It compiles only if the responder lists each error. A `context` is a command that
 * gets the request's `authInfo`, and whose value is each tool's second argument.
 *
 *     registerTools(server, { refund_order: refundOrder }, responder);
 */
export function registerTools<
  Tools extends Record<string, CommandLike | ToolOptions | InstanceExpected>,
  Listed,
  Context extends CommandLike | null = null,
>(
  server: ToolServer,
  tools: Tools & NoInfer<CheckedTools<Tools, Listed, Context>>,
  responder: Responder<Listed>,
  options: { context?: Context & NoInfer<CheckedAuthContext<Context, Listed>> } = {},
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
  expectOptions(WHERE, options, ['context']);
  const context = contextIn(WHERE, options, null);
  // All are checked before any is registered.
  const checked = Object.entries(tools).map(([name, tool]) => toolOf(name, tool, context, serving));
  // The two generations type these arguments differently, and take the same ones.
  for (const args of checked) server.registerTool(...(args as never));
}

function toolOf(name: string, tool: unknown, context: unknown, serving: Serving): unknown[] {
  const where = `${WHERE}: the tool ${name}`;
  const options = optionsIn(where, tool, ['command', 'title', 'annotations']);
  // Each option is checked below.
  const { command, title, annotations } = options as Partial<ToolOptions>;
  if (title !== undefined && typeof title !== 'string')
    throw expected(where, 'text as title', title, "Write title: 'Refund an order'.");
  if (annotations !== undefined && !isPlain(annotations))
    throw expected(
      where,
      'an object as annotations',
      annotations,
      'Write annotations: { readOnlyHint: true }.',
    );
  const endpoint = serving.endpoint(where, command, context);
  if (context && !endpoint.context) {
    throw misuse(
      `${where} expected a Responder that knows contexts, but it is of an earlier release.\nMake it with this release's cupric/http.`,
    );
  }
  const contract = describeCommand(endpoint.command);
  const output = outputOf(where, contract.output);
  const config = {
    title,
    annotations,
    description: contract.description,
    inputSchema: inputSchemaOf(where, contract.input),
    outputSchema: output?.schema,
  };
  const call = async (input: unknown, request: RequestContext): Promise<object> => {
    const signal = request.mcpReq?.signal ?? request.signal;
    const head = (): unknown => request.http?.authInfo ?? request.authInfo;
    return toolResult(await endpoint.answer(() => input, signal, { head }), output);
  };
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
