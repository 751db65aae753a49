// Nest on its faster platform. The decorators are applied by hand, since this file is not compiled.

import 'reflect-metadata';
import { Body, Controller, HttpCode, Inject, Module, Post, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { CommandBus, CommandHandler, CqrsModule } from '@nestjs/cqrs';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { announce, CODE, findCustomer, Input, MESSAGE, Output, reserve, saveOrder } from './job.js';

class PlaceOrder {
  constructor(input) {
    this.input = input;
  }
}

class PlaceOrderHandler {
  async execute({ input }) {
    const customer = await findCustomer(input.customerId);
    const stock = await reserve(input.sku, input.count);
    return stock && (await saveOrder(customer, stock));
  }
}
CommandHandler(PlaceOrder)(PlaceOrderHandler);

class Orders {
  constructor(bus) {
    this.bus = bus;
  }

  // No pipe, interceptor or exception, each of which would be slower.
  async place(body, reply) {
    const order = await this.bus.execute(new PlaceOrder(Input.parse(body)));
    if (order) return Output.parse(order);
    reply.code(409);
    return { code: CODE, message: MESSAGE };
  }
}
const place = [
  Orders.prototype,
  'place',
  Object.getOwnPropertyDescriptor(Orders.prototype, 'place'),
];
Inject(CommandBus)(Orders, undefined, 0);
Body()(Orders.prototype, 'place', 0);
Res({ passthrough: true })(Orders.prototype, 'place', 1);
Post('orders')(...place);
HttpCode(200)(...place);
Controller()(Orders);

class Shop {}
Module({ imports: [CqrsModule.forRoot()], controllers: [Orders], providers: [PlaceOrderHandler] })(
  Shop,
);

const app = await NestFactory.create(Shop, new FastifyAdapter(), { logger: false });
await app.listen(0, '127.0.0.1');
announce(app.getHttpServer());
