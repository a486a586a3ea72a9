import { createAdmin, ModelAdmin } from '@plectrum/contrib-admin';
import { Note, User } from '@/db';
import { userOf } from '@/lib/auth';

type Visitor = { id: string };

const toSignIn = (): Response => new Response(null, { status: 303, headers: { location: '/' } });

// Anyone can sign up here, so each user has only their own rows.
const admin = createAdmin<Visitor>({
  basePath: '/admin',
  title: 'Notes',
  authenticate: async (request) => (await userOf(request.headers)) ?? toSignIn(),
  models: [
    ModelAdmin(Note, {
      listDisplay: ['text', 'author', 'createdAt'],
      listFilter: ['createdAt'],
      queryset: (notes, user: Visitor) => notes.filter({ authorId: user.id }),
    }),
    ModelAdmin(User, {
      listDisplay: ['name', 'email'],
      fields: ['name', 'email'],
      readonlyFields: ['email'],
      queryset: (users, user: Visitor) => users.filter({ id: user.id }),
      permissions: { add: false, delete: false },
    }),
  ],
});

export { admin as GET, admin as POST };
