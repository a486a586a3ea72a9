// What every request must pass, and every response carries.
import { Buffer } from 'node:buffer';
import { Refusal } from '../site/refusal.js';
import { figure } from '../site/words.js';

const POLICY = [
  "default-src 'none'",
  ...['script-src', 'style-src', 'img-src', 'connect-src', 'form-action'].map((kind) => `${kind} 'self'`),
  "base-uri 'none'",
  "frame-ancestors 'none'",
];

const HEADERS = {
  'content-security-policy': POLICY.join('; '),
  'cache-control': 'no-store',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};

/** A copy of a response, with each of the admin's headers that it does not set itself. */
export function hardened(response: Response): Response {
  const copy = new Response(response.body, response);
  for (const [name, value] of Object.entries(HEADERS))
    if (!copy.headers.has(name)) copy.headers.set(name, value);
  return copy;
}

/** A browser always says where a write comes from. What says nothing is no browser, and has nobody's cookies. */
export function refuseCrossSite({ method, headers, url }: Request): void {
  if (method === 'GET' || method === 'HEAD') return;
  const site = headers.get('sec-fetch-site');
  const origin = headers.get('origin') ?? headers.get('referer');
  const host = headers.get('host') ?? new URL(url).host;
  const isOwnOrigin = origin === null || (URL.canParse(origin) && new URL(origin).host === host);
  if (site === null ? !isOwnOrigin : site !== 'same-origin')
    throw new Refusal(403, 'This form was sent from another site, so nothing was changed.');
}

/** Reads a form, and stops as soon as it is over `limit` bytes. */
export async function readForm({ headers, body }: Request, limit: number): Promise<URLSearchParams> {
  const tooLarge = new Refusal(
    413,
    `The form is over ${figure(limit)} bytes, so nothing was changed. Go back and shorten it.`,
  );
  if (Number(headers.get('content-length')) > limit) throw tooLarge;
  if (!headers.get('content-type')?.startsWith('application/x-www-form-urlencoded'))
    throw new Refusal(415, 'Send the form as application/x-www-form-urlencoded.');
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > limit) throw tooLarge;
    chunks.push(chunk);
  }
  return new URLSearchParams(Buffer.concat(chunks).toString());
}

/** Hosts replace the class `Response`, so `instanceof` could take a redirect for a user. */
export function isResponse(value: unknown): value is Response {
  return typeof Object(value).arrayBuffer === 'function' && 'status' in Object(value);
}
