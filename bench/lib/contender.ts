export type DatabaseName = 'postgres' | 'sqlite' | 'mariadb';

export interface Target {
  db: DatabaseName;
  /** A URL, or for SQLite a path. */
  url: string;
  poolSize: number;
}

export interface NewComment {
  postId: number;
  text: string;
  createdAt: Date;
}

/** A row in whatever form a contender gives it. */
// Every library has result types of its own
export type Loose = any;

/** The operations that are timed. Each may answer at once or with a promise. */
export interface Client {
  getByPk(id: number): unknown;
  /** Published posts with at least so many views, newest first, 20 from `offset`. */
  page(leastViews: number, offset: number): unknown;
  range(from: number, to: number): unknown;
  /** Posts with their authors. */
  join(from: number, to: number): unknown;
  /** Authors with their posts, and those with their tags. */
  nested(from: number, to: number): unknown;
  /** As `nested`, where a library has another way for few rows. */
  detail?(from: number, to: number): unknown;
  /** As `page`, but a scope says that the posts are published. */
  scopedPage?(leastViews: number, offset: number): unknown;
  /** The last of so many pages of 20 posts, newest first, each found from the one before. */
  walkPages?(count: number): unknown;
  /** The 20 authors with the most posts. */
  group(): unknown;
  /** Gives the new key. */
  insert(row: NewComment): unknown;
  bulk(rows: NewComment[]): unknown;
  /** Reads a comment and writes its edited text, in one transaction. */
  tx(id: number, edit: (text: string) => string): unknown;
  close(): unknown;
}

/** What a file in `contenders/` exports. */
export interface Contender {
  /** The installed packages to measure, for each database that it runs on. */
  packages: Partial<Record<DatabaseName, string[]>>;
  /** The oldest major of Node that it runs on, if that is past the project's own. */
  leastNode?: number;
  /** How it stores an instant in SQLite. The default is epoch milliseconds. */
  sqliteDate?(date: Date): string | number;
  open(target: Target): Promise<Client>;
}

/** Gives each parent the list `name`, filled with the children that `parentOf` assigns to it. */
export function attach<Row>(
  parents: Loose[],
  name: string,
  rows: Row[],
  parentOf: (row: Row) => number,
  map: (row: Row) => Loose = (row) => row,
): Loose[] {
  const lists = new Map<number, Loose[]>();
  for (const parent of parents) lists.set(parent.id, (parent[name] = []));
  return rows.map((row) => {
    const child = map(row);
    lists.get(parentOf(row))!.push(child);
    return child;
  });
}

export const ids = (rows: Loose[]): number[] => rows.map((row) => row.id);
