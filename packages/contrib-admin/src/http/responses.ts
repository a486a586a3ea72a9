import { parse, serialize } from 'hono/utils/cookie';
import type { Html } from '../pages/layout.js';
import type { Visit } from '../site/visit.js';
import { shorten } from '../site/words.js';

const NOTICE = 'plectrum_admin_notice';

function noticeCookie({ base }: Visit, text: string): string {
  return serialize(NOTICE, shorten(text, 300), {
    path: base || '/',
    httpOnly: true,
    sameSite: 'Strict',
    maxAge: text ? 30 : 0,
  });
}

export const noticeIn = ({ headers }: Request): string | undefined =>
  parse(headers.get('cookie') ?? '', NOTICE)[NOTICE];

export async function respond(page: Html | Promise<Html>, status = 200, visit?: Visit): Promise<Response> {
  const headers = new Headers({ 'content-type': 'text/html; charset=utf-8' });
  if (visit?.notice) headers.set('set-cookie', noticeCookie(visit, ''));
  return new Response(`<!doctype html>${await (await page).toString()}`, { status, headers });
}

/** Sends the user on to a page, which says `notice`. */
export function redirect(visit: Visit, location: string, notice: string): Response {
  return new Response(null, {
    status: 303,
    headers: { location, 'set-cookie': noticeCookie(visit, notice) },
  });
}
