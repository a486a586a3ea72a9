import {
  CharField,
  FieldError,
  TextField,
  type Always,
  type Column,
  type ExpressionNode,
  type FieldFunction,
} from '@plectrum/core';
import {
  bindValue,
  COMPUTED,
  defineField,
  defineFunction,
  defineLookup,
  defineOptions,
  defineResult,
  sql,
  type Operand,
  type Options,
  type Spelling,
  type Sql,
} from '@plectrum/core/backend';
import { infix, MODULE, onPostgres } from './shared.js';

const PARSERS = new Map([
  ['plain', 'PLAINTO_TSQUERY'],
  ['phrase', 'PHRASETO_TSQUERY'],
  ['raw', 'TO_TSQUERY'],
  ['websearch', 'WEBSEARCH_TO_TSQUERY'],
]);

/** The configuration, such as `'english'`, as a function's optional first argument. */
const configArgument = ({ config }: Options): Sql =>
  config === undefined ? sql`` : sql`CAST(${bindValue(config)} AS regconfig), `;

function toVector(texts: readonly Operand[], options: Options): Sql {
  if (texts.length === 1 && texts[0].field.kind === 'tsvector') return texts[0];
  const pieces = texts.map(
    (text) => sql`COALESCE(${text.field.kind === 'text' ? text : sql`CAST(${text} AS text)`}, '')`,
  );
  return sql`TO_TSVECTOR(${configArgument(options)}${sql.join(pieces, " || ' ' || ")})`;
}

function toQuery(text: Operand, options: Options): Sql {
  if (text.field.kind === 'tsquery') return text;
  const parser = PARSERS.get((options.searchType as string | undefined) ?? 'plain');
  if (!parser)
    throw new FieldError(`The searchType of SearchQuery() is one of: ${[...PARSERS.keys()].join(', ')}.`);
  return sql`${sql.raw(parser)}(${configArgument(options)}${text})`;
}

/** Text is parsed with the configuration of the side that has one. */
const matches: Spelling = ({ args: [document, query] }) =>
  sql`${toVector([document], query.field.options)} @@ ${toQuery(query, document.field.options)}`;

type ConfigOption = {
  /** The text search configuration, such as `'english'`. */
  config?: string;
};

const SEARCH_TYPE = {
  module: MODULE,
  options: defineOptions<ConfigOption>({ config: true }),
  parse: (value: unknown): unknown => COMPUTED.text.parse(value),
};

/** A stored search document. Filter on it with text or a `SearchQuery`. `config` is used to parse such text. */
export const SearchVectorField = defineField<FieldFunction<string, {}, ConfigOption>>({
  ...SEARCH_TYPE,
  name: 'SearchVectorField',
  kind: 'tsvector',
  dbType: onPostgres('tsvector'),
  lookups: [defineLookup({ name: 'exact', operand: COMPUTED.text, sql: onPostgres(matches) })],
  operators: { add: infix('||') },
});

const SearchQueryField = defineField<FieldFunction<string, {}, ConfigOption>>({
  ...SEARCH_TYPE,
  name: 'SearchQueryField',
  kind: 'tsquery',
  dbType: onPostgres('tsquery'),
  operators: {
    and: infix('&&'),
    or: infix('||'),
    not: onPostgres<Spelling>(({ args: [query] }) => sql`(!! ${query})`),
  },
});

/** The `search` lookup of text. The plugin adds it. */
export const searchLookup = defineLookup({
  name: 'search',
  on: [CharField, TextField],
  sql: onPostgres(matches),
});

/** A parsed search. Several combine with `.and`, `.or` and `.not`. */
export interface SearchQuery extends ExpressionNode<Always<Column<string, {}>>, []> {
  and(other: SearchQuery): SearchQuery;
  or(other: SearchQuery): SearchQuery;
  not(): SearchQuery;
}

/** Fields as one search document. Documents of different weights are joined with `.add`. */
export const SearchVector = defineFunction({
  name: 'SearchVector',
  module: MODULE,
  parameters: ['any', { repeats: true }],
  options: defineOptions<{ config?: string; weight?: 'A' | 'B' | 'C' | 'D' }>({ config: true, weight: true }),
  output: defineResult<Always<Column<string, {}>>>((_fields, { config }) =>
    SearchVectorField({ config: config as string | undefined }),
  ),
  sql: {
    postgresql({ args, options }) {
      const vector = toVector(args, options);
      return options.weight === undefined ? vector : sql`SETWEIGHT(${vector}, ${bindValue(options.weight)})`;
    },
  },
});

type SearchQueryOptions = { config?: string; searchType?: 'plain' | 'phrase' | 'raw' | 'websearch' };

/** Parses what a user typed. `'websearch'` takes any input, and `'raw'` takes PostgreSQL's own operators. */
export const SearchQuery: (text: string | ExpressionNode, options?: SearchQueryOptions) => SearchQuery =
  defineFunction({
    name: 'SearchQuery',
    module: MODULE,
    parameters: [{ field: COMPUTED.text }],
    options: defineOptions<SearchQueryOptions>({ config: true, searchType: true }),
    read: (text: string | ExpressionNode, options: SearchQueryOptions = {}) => [text, options],
    output: (_fields, { config }) => SearchQueryField({ config }),
    sql: onPostgres(({ args: [text], options }) => toQuery(text, options)),
  });

/** How well a document matches a search. `weights` are those of D, C, B and A, in that order. */
export const SearchRank = defineFunction({
  name: 'SearchRank',
  module: MODULE,
  parameters: ['any', { field: COMPUTED.text }],
  options: defineOptions<{
    weights?: readonly [number, number, number, number];
    normalization?: number;
    coverDensity?: boolean;
  }>({ weights: true, normalization: true, coverDensity: true }),
  output: COMPUTED.float,
  nulls: 'never',
  sql: {
    postgresql({ args: [document, query], options: { weights, normalization, coverDensity } }) {
      const args = [
        ...(weights === undefined ? [] : [sql`CAST(${bindValue(weights)} AS real[])`]),
        toVector([document], query.field.options),
        toQuery(query, document.field.options),
        ...(normalization === undefined ? [] : [sql`CAST(${bindValue(normalization)} AS integer)`]),
      ];
      // As a double, so that a rank that was read compares equal when it is used in a filter.
      return sql`CAST(${sql.raw(coverDensity ? 'TS_RANK_CD' : 'TS_RANK')}(${sql.join(args)}) AS float8)`;
    },
  },
});

type HeadlineOptions = ConfigOption & {
  /** What stands before each match. The default is `<b>`. The text itself is not escaped. */
  startSel?: string;
  /** What stands after each match. The default is `</b>`. */
  stopSel?: string;
  maxWords?: number;
  minWords?: number;
  shortWord?: number;
  highlightAll?: boolean;
  maxFragments?: number;
  fragmentDelimiter?: string;
};

/** The part of a text that matches a search, with the matches marked. */
export const SearchHeadline = defineFunction({
  name: 'SearchHeadline',
  module: MODULE,
  parameters: ['text', { field: COMPUTED.text }],
  options: defineOptions<HeadlineOptions>({
    config: true,
    startSel: true,
    stopSel: true,
    maxWords: true,
    minWords: true,
    shortWord: true,
    highlightAll: true,
    maxFragments: true,
    fragmentDelimiter: true,
  }),
  output: COMPUTED.text,
  sql: {
    postgresql({ args: [text, query], options }) {
      const { config = query.field.options.config, ...settings } = options;
      const written = Object.entries(settings).map(
        ([name, value]) => `${name}="${String(value).replaceAll('"', '""')}"`,
      );
      return sql`TS_HEADLINE(${configArgument({ config })}${text}, ${toQuery(query, { config })}, CAST(${bindValue(written.join(', '))} AS text))`;
    },
  },
});
