import { plectrumAdapter } from '@plectrum/better-auth';
import { betterAuth } from 'better-auth';
import { nextCookies } from 'better-auth/next-js';
import '../db';

export const auth = betterAuth({
  database: plectrumAdapter(),
  emailAndPassword: { enabled: true },
  plugins: [nextCookies()],
});

/** Who has sent a request with these headers, if they are signed in. */
export async function userOf(headers: Headers): Promise<typeof auth.$Infer.Session.user | undefined> {
  return (await auth.api.getSession({ headers }))?.user;
}
