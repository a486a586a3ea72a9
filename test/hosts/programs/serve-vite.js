// Serves entry.ts as a framework on Vite does in development: loaded anew for each request if it has changed.
import { createServer } from 'node:http';
import { createServer as createVite } from 'vite';

const vite = await createVite({ server: { middlewareMode: true, ws: false }, appType: 'custom' });
const server = createServer(async (_request, response) => {
  try {
    const { answer } = await vite.environments.ssr.runner.import('/entry.ts');
    response.end(JSON.stringify(await answer()));
  } catch (error) {
    response.end(JSON.stringify({ error: error.message }));
  }
}).listen(0, '127.0.0.1', () => console.log(`Listening at http://127.0.0.1:${server.address().port}/`));
