// Nest on its faster platform. The decorators are applied by hand, since this file is not compiled.

import 'reflect-metadata';
import { Body, Controller, Headers, HttpCode, Inject, Module, Post, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { CommandBus, CommandHandler, CqrsModule } from '@nestjs/cqrs';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import {
  announce,
  CODE,
  findUser,
  Input,
  inTransaction,
  mayOrder,
  MESSAGE,
  Output,
  placeOrder,
} from './job.js';

class PlaceOrder {
  constructor(input) {
    this.input = input;
  }
}

class PlaceOrderHandler {
  execute({ input }) {
    return placeOrder(input);
  }
}
CommandHandler(PlaceOrder)(PlaceOrderHandler);

function answer(reply, order) {
  if (order) return Output.parse(order);
  reply.code(409);
  return { code: CODE, message: MESSAGE };
}

// No guard, pipe, interceptor or exception, each of which would be slower.
class Orders {
  constructor(bus) {
    this.place = (input) => bus.execute(new PlaceOrder(input));
  }

  async bare(body, reply) {
    return answer(reply, await this.place(Input.parse(body)));
  }

  async guarded(body, reply, token) {
    const user = await findUser(token);
    if (!user) return void reply.code(401);
    const input = Input.parse(body);
    if (!mayOrder(user, input)) return void reply.code(403);
    return answer(reply, await inTransaction(this.place, input));
  }
}
Inject(CommandBus)(Orders, undefined, 0);
Headers('authorization')(Orders.prototype, 'guarded', 2);
for (const name of ['bare', 'guarded']) {
  const method = [Orders.prototype, name, Object.getOwnPropertyDescriptor(Orders.prototype, name)];
  Body()(Orders.prototype, name, 0);
  Res({ passthrough: true })(Orders.prototype, name, 1);
  Post(name)(...method);
  HttpCode(200)(...method);
}
Controller()(Orders);

class Shop {}
Module({ imports: [CqrsModule.forRoot()], controllers: [Orders], providers: [PlaceOrderHandler] })(
  Shop,
);

const app = await NestFactory.create(Shop, new FastifyAdapter(), { logger: false });
await app.listen(0, '127.0.0.1');
announce(app.getHttpServer());
