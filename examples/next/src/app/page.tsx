import { headers } from 'next/headers';
import type { ReactNode } from 'react';
import { Note } from '@/db';
import { userOf } from '@/lib/auth';
import { addNote, signIn, signOut, signUp } from './actions';

function SignInForm(): ReactNode {
  return (
    <form id="sign-in" action={signIn}>
      <input name="email" type="email" aria-label="Email" placeholder="Email" required />
      <input
        name="password"
        type="password"
        aria-label="Password"
        placeholder="Password"
        minLength={8}
        required
      />
      <button>Sign in</button>
      <button formAction={signUp}>Sign up</button>
    </form>
  );
}

function NoteForm({ name }: { name: string }): ReactNode {
  return (
    <>
      <form action={signOut}>
        Signed in as {name} <button>Sign out</button> <a href="/admin">Admin</a>
      </form>
      <form id="add-note" action={addNote}>
        <input name="text" aria-label="Note" maxLength={200} required />
        <button>Add</button>
      </form>
    </>
  );
}

export default async function Home({ searchParams }: PageProps<'/'>): Promise<ReactNode> {
  const user = await userOf(await headers());
  const notes = await Note.objects.selectRelated('author').slice(0, 50);
  const { error } = await searchParams;
  return (
    <main>
      <h1>Notes</h1>
      {error && <p role="alert">{error}</p>}
      {user ? <NoteForm name={user.name} /> : <SignInForm />}
      <ul>
        {notes.map((note) => (
          <li key={note.id}>{`${note.author.name}: ${note.text}`}</li>
        ))}
      </ul>
    </main>
  );
}
