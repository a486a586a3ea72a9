import { readFileSync } from 'node:fs';
import { convertV4MiniflareOptions, Miniflare } from 'miniflare';

const config = new Function(`return (${readFileSync('wrangler.jsonc', 'utf8')})`)();
const options = convertV4MiniflareOptions({
  modules: [{ type: 'ESModule', path: 'dist/worker.js' }],
  compatibilityDate: config.compatibility_date,
  compatibilityFlags: config.compatibility_flags,
  bindings: { DATABASE_URL: process.env.DATABASE_URL },
  // Otherwise it fetches the data of this object from Cloudflare.
  cf: false,
});
const worker = new Miniflare({ ...options, telemetry: { enabled: false } });
console.log((await worker.ready).href);
