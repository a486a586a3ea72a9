import { createHash, randomBytes } from 'node:crypto';
import { sValidator } from '@hono/standard-validator';
import { atomic, Count, ObjectDoesNotExist, ObjectNotUpdated, ValidationError } from '@plectrum/core';
import { Hono, type MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { Comment, Org, Ticket } from './desk/models.js';
import { asOrg } from './desk/tenant.js';

const PAGE_SIZE = 20;

const hashOf = (key: string): string => createHash('sha256').update(key).digest('hex');

/** Finds the caller's organisation. The models' scopes do the rest, so no handler names it. */
const tenant: MiddlewareHandler = async (context, next) => {
  const key = context.req.header('authorization')?.replace(/^Bearer /, '') ?? '';
  const org = await Org.objects.filter({ keyHash: hashOf(key) }).first();
  if (!org) return context.json({ error: 'Send the key of an organisation.' }, 401);
  return asOrg(org.id, next);
};

/** A request that writes is one transaction, which is rolled back if the answer is an error. */
const transaction: MiddlewareHandler = async (context, next) => {
  const failed = new Error('The request failed.');
  try {
    await atomic(async () => {
      await next();
      // Hono has already turned a handler's error into a response, so the status is what tells.
      if (context.res.status >= 400) throw failed;
    });
  } catch (error) {
    if (error !== failed) throw error;
  }
};

/** A key from a URL. */
function toId(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new ValidationError({ id: 'Expected a whole number.' });
}

// Only these fields can come from a request.
const newOrg = sValidator('json', Org.schema(['name']));
const newTicket = sValidator('json', Ticket.schema(['subject', 'reporter']));
const ticketChanges = sValidator('json', Ticket.schema(['subject', 'status', 'version'], { partial: true }));
const ticketFilter = sValidator('query', Ticket.schema(['status', 'reporter'], { partial: true }));
const newComment = sValidator('json', Comment.schema(['text']));

export const app = new Hono();

app.use('/tickets/*', tenant);
app.on(['POST', 'PATCH', 'DELETE'], '*', transaction);

app.onError((error, context) => {
  if (error instanceof ObjectDoesNotExist) return context.json({ error: 'Not found.' }, 404);
  if (error instanceof ObjectNotUpdated)
    return context.json({ error: 'It has changed. Read it again.' }, 409);
  if (error instanceof ValidationError) return context.json({ error: error.errors }, 400);
  if (error instanceof HTTPException) return error.getResponse();
  console.error(error);
  return context.json({ error: 'Something went wrong.' }, 500);
});

app.post('/orgs', newOrg, async (context) => {
  const key = randomBytes(24).toString('base64url');
  const org = await Org.objects.create({ ...context.req.valid('json'), keyHash: hashOf(key) });
  return context.json({ org, key }, 201);
});

app.get('/tickets', ticketFilter, async (context) => {
  const page = await Ticket.objects
    .filter(context.req.valid('query'))
    .orderBy('-id')
    .select({ id: true, subject: true, status: true, commentCount: Count('comments') })
    .paginate({ size: PAGE_SIZE, after: context.req.query('after'), before: context.req.query('before') });
  return context.json(page);
});

app.post('/tickets', newTicket, async (context) =>
  context.json(await Ticket.objects.create(context.req.valid('json')), 201),
);

app.get('/tickets/:id', async (context) => {
  const ticket = await Ticket.objects
    .select({
      subject: true,
      reporter: true,
      status: true,
      version: true,
      comments: { text: true, writtenAt: true },
    })
    .get({ id: toId(context.req.param('id')) });
  return context.json(ticket);
});

// With the version that the client read, the save fails if someone has changed the ticket since.
app.patch('/tickets/:id', ticketChanges, async (context) => {
  const ticket = await Ticket.objects.get({ id: toId(context.req.param('id')) });
  const { status } = ticket;
  await Object.assign(ticket, context.req.valid('json')).save();
  if (ticket.status !== status) await ticket.comments.create({ text: `The ticket is now ${ticket.status}.` });
  return context.json(ticket);
});

app.post('/tickets/:id/comments', newComment, async (context) => {
  const ticket = await Ticket.objects.selectForUpdate().get({ id: toId(context.req.param('id')) });
  if (ticket.status === 'closed') return context.json({ error: 'The ticket is closed.' }, 409);
  return context.json(await ticket.comments.create(context.req.valid('json')), 201);
});

app.delete('/tickets/:id', async (context) => {
  await (await Ticket.objects.get({ id: toId(context.req.param('id')) })).delete();
  return context.body(null, 204);
});
