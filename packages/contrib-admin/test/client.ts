// Sends the requests that a browser would, straight to a handler.
import { expect } from 'vitest';

export const ORIGIN = 'http://admin.test';

const unescape = (text) => text.replaceAll('&amp;', '&');

/** The hidden controls of a page. The admin leaves alone any control that a form does not send. */
export function hiddenIn(html) {
  const inputs = html
    .replace(/<template>.*?<\/template>/gs, '')
    .matchAll(
      /<input type="hidden" name="(\$\d+|[^"]*\$seen|[^"]*\$key|action|key|all|confirmed)" value="([^"]*)"/g,
    );
  return [...inputs].map(([, name, value]) => [name, unescape(value)]);
}

/** The address of the link with this text. */
export function linkIn(html, text) {
  const found = [...html.matchAll(/<a [^>]*?href="([^"]*)"[^>]*>(.*?)<\/a>/gs)].find(([, , content]) =>
    content.includes(text),
  );
  expect(found, `a link with '${text}'`).toBeDefined();
  return unescape(found[1]);
}

export function clientOf(handle, origin = ORIGIN, usualHeaders = {}) {
  async function send(path, init = {}) {
    const headers = { ...usualHeaders, ...init.headers };
    const response = await handle(
      new Request(new URL(path, origin), { redirect: 'manual', ...init, headers }),
    );
    return { status: response.status, headers: response.headers, text: await response.text() };
  }
  const post = (path, values, headers = { origin: new URL(origin).origin }) =>
    send(path, { method: 'POST', body: new URLSearchParams(values), headers });
  async function page(path) {
    const { status, text } = await send(path);
    expect(status, text.slice(-400)).toBe(200);
    return text;
  }
  /** Sends the form of a page that was opened earlier. */
  const answer = (path, html, values = {}) =>
    post(path, [
      ...hiddenIn(html),
      ...Object.entries(values).flatMap(([name, value]) => [value].flat().map((one) => [name, one])),
    ]);
  return { send, post, page, answer, submit: async (path, values) => answer(path, await page(path), values) };
}
