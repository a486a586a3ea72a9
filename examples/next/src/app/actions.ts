'use server';

import { ValidationError } from '@plectrum/core';
import { APIError } from 'better-auth';
import { headers } from 'next/headers';
import { redirect } from 'next/navigation';
import { Note } from '@/db';
import { auth, userOf } from '@/lib/auth';

/** Shows the page again, with the reason if the visitor's input was refused. */
async function thenGoHome(work: Promise<unknown>): Promise<void> {
  try {
    await work;
  } catch (error) {
    if (!(error instanceof APIError || error instanceof ValidationError)) throw error;
    redirect(`/?error=${encodeURIComponent(error.message)}`);
  }
  redirect('/');
}

function credentialsIn(form: FormData): { email: string; password: string } {
  return { email: String(form.get('email')), password: String(form.get('password')) };
}

export async function signUp(form: FormData): Promise<void> {
  const { email, password } = credentialsIn(form);
  await thenGoHome(auth.api.signUpEmail({ body: { email, password, name: email.split('@')[0] } }));
}

export async function signIn(form: FormData): Promise<void> {
  await thenGoHome(auth.api.signInEmail({ body: credentialsIn(form) }));
}

export async function signOut(): Promise<void> {
  await thenGoHome(auth.api.signOut({ headers: await headers() }));
}

export async function addNote(form: FormData): Promise<void> {
  const user = await userOf(await headers());
  if (!user) redirect('/');
  await thenGoHome(Note.objects.create({ authorId: user.id, text: String(form.get('text')) }));
}
