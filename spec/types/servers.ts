import { McpServer as McpServer1 } from '@modelcontextprotocol/sdk/server/mcp.js';
import { McpServer } from '@modelcontextprotocol/server';
import { Command } from 'cupric';
import { Responder } from 'cupric/http';
import { registerTools } from 'cupric/mcp';
import { expectTypeOf } from 'expect-type';
import express, { type Express } from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { findPatron, NotFound } from './support.js';

const responder = new Responder().on(NotFound, 404);
const first = findPatron.curry(1);
const api = responder.routes({ 'GET /first': first });

expectTypeOf(api.mount(express())).toEqualTypeOf<Express>();
api.mount(express.Router());
void api.mount(Fastify({ http2: true })).listen;
void api.mount(new Hono<{ Variables: { user: string } }>().basePath('/v1')).fetch;

const info = { name: 'library', version: '1' };
registerTools(new McpServer1(info), { first }, responder);
registerTools(new McpServer(info), { first }, responder);
// @ts-expect-error NotFound has no status
registerTools(new McpServer(info), { first }, new Responder());
// @ts-expect-error the low-level server has no tools
registerTools(new McpServer(info).server, { first }, responder);
const add = Command.from((a: object, b: object) => [a, b]);
// @ts-expect-error nothing gives the second argument
registerTools(new McpServer(info), { add }, responder);
