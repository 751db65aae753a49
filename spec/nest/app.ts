// A Nest application as a user writes it. responds.spec.ts compiles it beside each version of Nest, and runs it.

import 'reflect-metadata';
import {
  Body,
  Catch,
  Controller,
  Delete,
  Get,
  HttpCode,
  HttpException,
  Injectable,
  Module,
  Param,
  ParseIntPipe,
  Post,
  UseFilters,
  UseInterceptors,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ApiResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Command, CommandError, failure, success, type InputOf } from 'cupric';
import { Responder } from 'cupric/http';
import { Responds } from 'cupric/nest';
import { map, tap } from 'rxjs';
import { z } from 'zod';

class NotFound extends CommandError.define('user.not_found', 'there is no such user', {
  schema: z.object({ id: z.int(), table: z.string() }),
}) {}
class Locked extends CommandError.define('user.locked', 'the user is locked') {}

const seen: unknown[] = [];
const responder = new Responder({
  onUnexpected: (error) => seen.push(['unexpected', String(error)]),
})
  .on(NotFound, 404, { expose: ['id'] })
  .on(Locked, 423, { headers: { 'Retry-After': 60 } });

@Injectable()
class Users {
  find(id: number) {
    if (id === 13) throw new Error('the database is away');
    return id < 10 ? { id, passwordHash: 'secret' } : undefined;
  }
}

const Tree = z.object({
  get children() {
    return z.array(Tree);
  },
});

@Injectable()
class FindUser extends Command.define({
  input: z.object({ id: z.int() }),
  output: z.object({
    id: z.int().positive(),
    passwordHash: z.string().optional(),
    nickname: z.string().nullable().default(null),
    place: z.tuple([z.number(), z.string()]).default([1, 'a']),
    either: z.union([z.literal('none'), z.null(), Tree]).default(null),
    since: z.date().default(new Date(0)),
  }),
  errors: [NotFound, Locked],
}) {
  constructor(private readonly users: Users) {
    super();
  }

  process({ id }: InputOf<typeof FindUser>) {
    if (id === 7) return failure(new Locked());
    return this.users.find(id) ?? failure(new NotFound({ id, table: 'secret' }));
  }
}

@Injectable()
class Echo extends Command.define({ input: z.object({ value: z.unknown().optional() }) }) {
  process({ value }: InputOf<typeof Echo>) {
    return success(value);
  }
}

class Forget extends Command.define({ output: z.void() }) {
  process() {}
}

const changing = (change) => ({ intercept: (_, next) => next.handle().pipe(map(change)) });
const withoutHash = changing((user) => ({ ...user, passwordHash: undefined }));
const watching = {
  intercept: (_, next) =>
    next.handle().pipe(
      tap({
        error: (error) =>
          seen.push([
            error instanceof HttpException,
            error.getStatus?.(),
            error.getResponse?.().code,
          ]),
      }),
    ),
};

@Catch()
class CatchAll {
  catch(exception, host) {
    host.switchToHttp().getResponse().status(503).send({ caught: exception.message });
  }
}

@Controller()
class UsersController {
  constructor(
    private readonly findUser: FindUser,
    private readonly echo: Echo,
  ) {}

  @Get('above/:id')
  @ApiResponse({ status: 404, description: 'Nobody has this id.' })
  @ApiResponse({ status: 401, description: 'Sign in.' })
  @UseFilters(CatchAll)
  @UseInterceptors(withoutHash)
  @Responds(FindUser, responder)
  above(@Param('id', ParseIntPipe) id: number) {
    return this.findUser.call({ id });
  }

  @Responds(FindUser, responder)
  @UseInterceptors(withoutHash)
  @Get('below/:id')
  below(@Param('id', ParseIntPipe) id: number) {
    return this.findUser.call({ id });
  }

  @Post('users')
  @Responds(FindUser, responder, { status: 201 })
  @UseInterceptors(withoutHash)
  create(@Body() body) {
    return this.findUser.call(body);
  }

  @Post('echo')
  @Responds(Echo, responder)
  repeat(@Body() body) {
    return this.echo.call(body);
  }

  @Post('envelope')
  @HttpCode(202)
  @UseInterceptors(changing((data) => ({ data })))
  @Responds(Echo, responder)
  envelope(@Body() body) {
    return this.echo.call(body);
  }

  @Delete('users')
  @Responds(Forget, responder)
  forget() {
    return new Forget().call();
  }

  @Get('bare')
  @Responds(Forget, responder)
  bare() {
    return { passwordHash: 'secret' };
  }

  @Get('seen')
  seen() {
    return seen.splice(0);
  }
}

const plain = Command.from(() => 1);

@Controller()
class PlainController {
  @Get('plain')
  @Responds(plain, responder)
  get() {
    return plain.call();
  }
}

@Module({ controllers: [UsersController], providers: [Users, FindUser, Echo] })
class UsersModule {}

@Module({ imports: [UsersModule], controllers: [PlainController] })
class AppModule {}

const adapter = process.argv[2] === 'Fastify' ? new FastifyAdapter() : new ExpressAdapter();
const app = await NestFactory.create(AppModule, adapter, { logger: false });
await app.useGlobalInterceptors(watching).listen(0, '127.0.0.1');

const config = new DocumentBuilder().setTitle('Users').setVersion('1').build();
let refusal;
try {
  SwaggerModule.createDocument(app, config);
} catch (exception) {
  refusal = String(exception);
}
const document = SwaggerModule.createDocument(app, config, { include: [UsersModule] });
process.send({ url: await app.getUrl(), document, refusal });
process.on('disconnect', () => process.exit());
