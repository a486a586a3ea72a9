import { connection } from '@plectrum/core';
import { Task } from './app/models.js';
import { scenario } from './scenario.js';

export async function handle(request) {
  if (request.url.endsWith('/stream')) {
    // The body is read after the handler has returned.
    const rows = Task.objects.values('title').iterator({ chunkSize: 7 })[Symbol.asyncIterator]();
    const pull = async (controller) => {
      const { done, value } = await rows.next();
      if (done) controller.close();
      else controller.enqueue(new TextEncoder().encode(`${value.title}\n`));
    };
    return new Response(new ReadableStream({ pull }));
  }
  const [{ pid }] = await connection().query('SELECT pg_backend_pid() AS pid');
  return Response.json({ pid, result: await scenario(Task) });
}
