import { atomic, ValidationError } from '@plectrum/core';
import { Note } from '@/db';
import { userOf } from '@/lib/auth';

export async function GET(): Promise<Response> {
  return Response.json(await Note.objects.values('text', 'author__name').slice(0, 50));
}

/** Adds a list of texts as notes: all of them, or none. */
export async function POST(request: Request): Promise<Response> {
  const user = await userOf(request.headers);
  if (!user) return Response.json({ error: 'Sign in first.' }, { status: 401 });
  const texts: unknown = await request.json().catch(() => undefined);
  if (!Array.isArray(texts)) return Response.json({ error: 'Send a list of texts.' }, { status: 400 });
  try {
    await atomic(async () => {
      for (const text of texts) await Note.objects.create({ authorId: user.id, text });
    });
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error;
    return Response.json({ error: error.message }, { status: 400 });
  }
  return new Response(null, { status: 201 });
}
