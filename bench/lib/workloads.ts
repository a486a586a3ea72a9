import assert from 'node:assert';
import type { Client, Loose } from './contender.js';
import { AUTHORS, commentText, EPOCH, POSTS } from './data.js';

export interface Workload {
  call(client: Client, turn: number): unknown;
  /** Turns a contender's result into plain data for the checksum. It is not timed. */
  canon(result: Loose): unknown;
  writes?: boolean;
  /** The contenders that take part, if not all do. */
  only?: RegExp;
  /** How many tasks call at once. SQLite has no such workload. */
  callers?: number;
}

/** The transaction workload edits the comments from 1 to this. */
export const EDITED = 100;

function date(value: unknown): string {
  assert(value instanceof Date, `not a Date: ${value}`);
  return value.toISOString();
}

function bool(value: unknown): boolean {
  assert(typeof value === 'boolean', `not a boolean: ${value}`);
  return value;
}

const byId = (rows: Iterable<Loose>): Loose[] => [...rows].sort((a, b) => a.id - b.id);
const author = (a: Loose): unknown[] => [a.id, a.name, a.email, date(a.createdAt ?? a.created_at)];
const post = (p: Loose): unknown[] => [
  p.id,
  p.authorId ?? p.author_id ?? p.author.id,
  p.title,
  p.body,
  p.views,
  Number(p.price).toFixed(2),
  bool(p.published),
  date(p.createdAt ?? p.created_at),
];
const tags = (p: Loose): unknown[] =>
  byId(p.tags ?? p.postTags.map((link: Loose) => link.tag)).map((t) => [t.id, t.name]);

const trees = (rows: Loose[]): unknown[] =>
  rows.map((a) => [author(a), byId(a.posts).map((p) => [post(p), tags(p)])]);
const OURS = /^(plectrum|driver-tuned)/;

const pick = (turn: number, count: number): number => 1 + ((turn * 7919) % count);
const range = (turn: number, total: number, size: number): [number, number] => [
  pick(turn, total - size),
  pick(turn, total - size) + size - 1,
];
const comments = Array.from({ length: 5000 }, (_, i) => ({
  postId: pick(i, POSTS),
  text: commentText(i),
  createdAt: new Date(EPOCH + i * 1001 + 1),
}));
const edit = (text: string): string => text.slice(1) + text[0];
const getByPk: Workload['call'] = (client, turn) => client.getByPk(pick(turn, POSTS));

export const workloads: Record<string, Workload> = {
  pk: { call: getByPk, canon: post },
  page20: {
    call: (client, turn) => client.page(pick(turn, 3000), (turn % 3) * 20),
    canon: (rows) => rows.map(post),
  },
  rows1000: {
    call: (client, turn) => client.range(...range(turn, POSTS, 1000)),
    canon: (rows) => rows.map(post),
  },
  join200: {
    call: (client, turn) => client.join(...range(turn, POSTS, 200)),
    canon: (rows) => rows.map((p: Loose) => [post(p), author(p.author)]),
  },
  nested: {
    call: (client, turn) => client.nested(...range(turn, AUTHORS, 50)),
    canon: trees,
  },
  detail: {
    call: (client, turn) => (client.detail ?? client.nested)(...range(turn, AUTHORS, 1)),
    canon: trees,
  },
  group: {
    call: (client) => client.group(),
    canon: (rows) => rows.map((r: Loose) => [r.authorId ?? r.author_id, Number(r.count ?? r._count.id)]),
  },
  // Inputs are copied, because some libraries write the new key into them.
  insert: {
    writes: true,
    call: (client, turn) => client.insert({ ...comments[turn % 5000] }),
    canon: Number,
  },
  bulk5000: {
    writes: true,
    call: (client) => client.bulk(comments.map((row) => ({ ...row }))),
    canon: () => null,
  },
  tx: { writes: true, call: (client, turn) => client.tx(pick(turn, EDITED), edit), canon: () => null },
  pk32: { callers: 32, call: getByPk, canon: post },
  scoped: {
    only: OURS,
    call: (client, turn) => (client.scopedPage ?? client.page)(pick(turn, 3000), (turn % 3) * 20),
    canon: (rows) => rows.map(post),
  },
  paginate: { only: OURS, call: (client) => client.walkPages!(5), canon: (rows) => rows.map(post) },
};
