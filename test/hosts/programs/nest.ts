import { ClassSerializerInterceptor, Controller, Get, Module, UseInterceptors } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { setup, teardown } from '@plectrum/core';
import { Step, Task } from './app/models';
import config from './plectrum.config';
import { scenario } from './scenario';

@Controller()
@UseInterceptors(ClassSerializerInterceptor)
class TasksController {
  @Get()
  async show() {
    const result = await scenario(Task);
    await Step.objects.create({ task: await Task.objects.create({ title: 'Related' }) });
    const step = await Step.objects.selectRelated('task').latest('id');
    return { result, step: step.toJSON() };
  }
}

@Module({ controllers: [TasksController] })
class AppModule {
  onApplicationShutdown() {
    return teardown();
  }
}

/** Starts the application, and resolves to its answer to one request. */
export async function askNest() {
  setup(config);
  const app = await NestFactory.create(AppModule, { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  try {
    return await (await fetch(await app.getUrl())).json();
  } finally {
    await app.close();
  }
}
