// Makes nodes from format 1. Only what is listed here can be restored, and no call that writes is.
import { describe } from '../../errors/index.js';
import {
  checkOptions,
  node,
  part,
  refNode,
  sliceBounds,
  typedNode,
  type ChainingKind,
  type DefinedAggregate,
  type DefinedFunction,
  type ExpressionForms,
  type Frame,
  type Invocation,
  type Node,
  type Query,
  type ShapeEntry,
  type Step,
} from '../../expressions/index.js';
import { checkOutputField } from '../../fields/index.js';
import { arityOf, BUILT_IN_FUNCTIONS, clausesOf } from '../../functions/index.js';
import type { Registry } from '../../meta/index.js';
import { Definition } from '../../sql/index.js';
import { isIdentifier, isPlainObject } from '../../values/index.js';
import { queryFrom } from '../query.js';
import {
  linkStep,
  lockStep,
  namedNode,
  requiredKeysStep,
  sliceStep,
  STEP,
  treeStep,
  unscopedStep,
} from '../steps.js';
import {
  damaged,
  expected,
  isFlag,
  isInteger,
  isList,
  isText,
  isTextList,
  oneOf,
  optional,
  type StoredKind,
} from './format.js';
import { checkEnclosed, Piece } from './piece.js';
import { StoredValues } from './values.js';

const OPERATORS = [
  'add',
  'sub',
  'mul',
  'div',
  'intDiv',
  'mod',
  'pow',
  'bitAnd',
  'bitOr',
  'bitXor',
  'bitLeftShift',
  'bitRightShift',
] as const;

const one = (piece: Piece): [Node] => [readExpression(piece.counted(1)[0])];
const many = (piece: Piece): Node[] => piece.args.map(readExpression);
const paths = (piece: Piece): Node<'ref'>[] => piece.args.map((arg) => refNode(arg.ofKind('ref').name));
const named = (piece: Piece): Node<'named'> => namedNode(piece.ofKind('named').name, one(piece)[0]);
const queryIn = (piece: Piece): Query => readQuery(piece.query, piece.values, piece.depth + 1);

function two(piece: Piece): [Node, Node] {
  const [first, second] = piece.counted(2);
  return [readExpression(first), readExpression(second)];
}

function readRaw(piece: Piece): Node<'raw'> {
  const strings = piece.ofKind('raw').option('strings', isTextList);
  checkEnclosed(strings.join(' '));
  return node('raw', { args: piece.counted(strings.length - 1).map(readExpression), options: { strings } });
}

function readLookup(piece: Piece): Node<'lookup'> {
  const { name } = piece;
  const isNull = piece.option('isNull', optional(isFlag));
  if (isNull !== undefined && name.endsWith('__isnull')) return node('lookup', { name, options: { isNull } });
  if (!piece.hasValue) return node('lookup', { name, args: one(piece) });
  piece.counted(0);
  return node('lookup', { name, value: piece.value });
}

function readFrame(stored: unknown): Frame {
  const { unit, start, end, exclusion } = expected(stored, isPlainObject, 'a frame');
  return {
    unit: expected(unit, oneOf('ROWS', 'RANGE'), "a frame's unit"),
    start: expected(start, optional(isInteger), "a frame's start"),
    end: expected(end, optional(isInteger), "a frame's end"),
    exclusion: expected(
      exclusion,
      oneOf(undefined, 'CURRENT ROW', 'GROUP', 'TIES', 'NO OTHERS'),
      'an exclusion',
    ),
  };
}

function readWindow(piece: Piece): Node {
  const parts = piece.parts('partitionBy', 'orderBy');
  const clause = (name: 'partitionBy' | 'orderBy'): Node<'part'> =>
    part(name, parts.get(name)?.args.map(readExpression) ?? []);
  const { frame } = piece.options;
  const sources = piece.positional;
  if (sources.length !== 1) throw damaged(`'window' has ${sources.length} argument(s)`);
  return node('window', {
    args: [readExpression(sources[0]), clause('partitionBy'), clause('orderBy')],
    options: { frame: frame === undefined ? undefined : readFrame(frame) },
  });
}

function readCase(piece: Piece): Node {
  const branches = piece.positional.map((branch) => node('when', { args: two(branch.ofKind('when')) }));
  const fallback = piece.parts('default').get('default');
  return node('case', { args: fallback ? [...branches, part('default', one(fallback))] : branches });
}

/** A function or an aggregate, with its settings and its positional arguments, all held to its definition. */
function readInvocation(piece: Piece): Invocation<DefinedFunction | DefinedAggregate> & { args: Node[] } {
  const { definition: own, ...settings } = piece.options;
  const isDefined = (found: unknown): found is DefinedFunction | DefinedAggregate =>
    found instanceof Definition;
  const definition = expected(
    own ?? BUILT_IN_FUNCTIONS.get(piece.name),
    isDefined,
    `the function ${piece.name}`,
  );
  const { spec } = definition;
  const { options = [], operands = [] } = spec;
  const flags =
    definition.role === 'aggregate' && clausesOf(definition.spec).includes('distinct') ? ['distinct'] : [];
  checkOptions(`The stored ${spec.name}()`, settings, [...options, ...operands, ...flags]);
  spec.check?.(settings);

  const args = piece.positional.map(readExpression);
  const [least, most] = arityOf(spec);
  const operandCount = operands.filter((name) => settings[name] !== undefined).length;
  if (args.length < least || args.length > most + operandCount)
    throw damaged(`${spec.name}() has ${args.length} argument(s)`);
  return { definition, settings, args };
}

function readCall(piece: Piece): Node {
  piece.parts();
  const builtIn = piece.options.definition === undefined ? piece.name : undefined;
  if (builtIn === 'jsonText') return node('text', { args: one(piece) });
  if (builtIn === 'Mod') return node('operator', { name: 'mod', args: two(piece) });
  if (builtIn === 'Power') return node('operator', { name: 'pow', args: two(piece) });
  const { definition, settings, args } = readInvocation(piece);
  if (definition.role !== 'function') throw damaged(`${piece.name}() is not a function`);
  if (builtIn === 'Func') checkEnclosed(String(settings.template));
  return node('call', { args, options: { definition, settings } });
}

function readAggregate(piece: Piece): Node {
  const { definition, settings, args } = readInvocation(piece);
  if (definition.role !== 'aggregate') throw damaged(`${piece.name}() is not an aggregate`);
  const clauses = clausesOf(definition.spec).filter((clause) => clause !== 'distinct');
  const parts = [...piece.parts('filter', ...clauses)].map(([name, contents]) =>
    part(name, name === 'ordering' ? many(contents) : one(contents)),
  );
  return node('aggregate', { args: [...args, ...parts], options: { definition, settings } });
}

type Readers<Result, Kind extends string = string> = Readonly<Record<Kind, (piece: Piece) => Result>>;

/** A `when` and a frame are read with the expression that they belong to. */
type StoredExpression =
  StoredKind<Exclude<keyof ExpressionForms, 'when' | 'frame'>> | 'call' | 'aggregate' | 'window';

const EXPRESSIONS: Readers<Node, StoredExpression> = {
  ref: ({ name }) => refNode(name),
  value: ({ value }) => node('value', { value }),
  typed: (piece) => typedNode(one(piece)[0], checkOutputField(piece.options.outputField)),
  outer: (piece) => node('outer', { args: one(piece) }),
  operator: (piece) => node('operator', { name: piece.nameFrom(...OPERATORS), args: two(piece) }),
  call: readCall,
  aggregate: readAggregate,
  window: readWindow,
  case: readCase,
  raw: readRaw,
  subquery: (piece) => node('subquery', { query: queryIn(piece) }),
  exists: (piece) => node('exists', { query: queryIn(piece) }),
  and: (piece) => node('and', { args: many(piece) }),
  or: (piece) => node('or', { args: many(piece) }),
  xor: (piece) => node('xor', { args: many(piece) }),
  not: (piece) => node('not', { args: one(piece) }),
  lookup: readLookup,
  comparison(piece) {
    const [left, lookup] = piece.counted(2);
    return node('comparison', { args: [readExpression(left), readLookup(lookup.ofKind('lookup'))] });
  },
  sliced: (piece) =>
    node('sliced', { args: one(piece), options: sliceBounds(piece.options.start, piece.options.end) }),
  list: (piece) => node('list', { args: many(piece) }),
  order: (piece) =>
    node('order', {
      args: one(piece),
      options: {
        descending: piece.option('descending', isFlag),
        nulls: piece.option('nulls', oneOf(undefined, 'first', 'last')),
      },
    }),
  filteredRelation: (piece) => node('filteredRelation', { name: piece.name, args: one(piece) }),
};

function readPaths(kind: 'only' | 'defer' | 'selectRelated', piece: Piece): Step {
  return node(kind, { name: piece.nameFrom('', 'clear'), args: paths(piece) });
}

function readExtra(piece: Piece): Step {
  if (piece.positional.length > 0)
    throw damaged("'extra' has an argument that is neither a select nor a where");
  const parts = piece.parts('select', 'where');
  const selected = parts.get('select')?.args.map(named) ?? [];
  const conditions = parts.get('where')?.args.map(readRaw) ?? [];
  return node('extra', {
    args: [...selected, ...conditions],
    options: {
      tables: piece.option('tables', isTextList),
      orderBy: piece.option('orderBy', optional(isTextList)),
    },
  });
}

function readShapeEntry(piece: Piece): ShapeEntry {
  const { kind, name } = piece;
  if (!isIdentifier(name) || name in Object.prototype)
    throw damaged(`${describe(name)} is a key of 'select'`);
  if (kind === 'ref') return refNode(name);
  if (kind !== 'related') return named(piece);
  return node('related', {
    name,
    options: { accessor: piece.option('accessor', isText) },
    query: queryIn(piece),
  });
}

const STEPS: Readers<Step, StoredKind<ChainingKind> | 'extra'> = {
  filter: (piece) => node('filter', { args: many(piece) }),
  exclude: (piece) => node('exclude', { args: many(piece) }),
  link: (piece) =>
    linkStep(
      {
        owner: piece.option('owner', isText),
        field: piece.option('field', isText),
        atTarget: piece.option('atTarget', isFlag),
        prefetch: piece.option('prefetch', oneOf(false)),
      },
      piece.value,
    ),
  annotate: (piece) => node('annotate', { args: piece.args.map(named) }),
  alias: (piece) => node('alias', { args: piece.args.map(named) }),
  values(piece) {
    const name = piece.nameFrom('object', 'tuple', 'flat');
    const chosen = piece.counted(0, name === 'flat' ? 1 : Infinity);
    return node('values', {
      name,
      args: chosen.map((arg) => (arg.kind === 'ref' ? refNode(arg.name) : named(arg))),
    });
  },
  only: (piece) => readPaths('only', piece),
  defer: (piece) => readPaths('defer', piece),
  selectRelated(piece) {
    const { depth } = piece.options;
    if (depth === undefined) return readPaths('selectRelated', piece);
    const names = paths(piece).map(({ name }) => name);
    return requiredKeysStep(names, depth);
  },
  distinct: (piece) => node('distinct', { args: paths(piece) }),
  orderBy: (piece) => node('orderBy', { args: many(piece) }),
  reverse: () => STEP.reverse,
  none: () => STEP.none,
  slice(piece) {
    const [start, end] = piece
      .counted(1, 2)
      .map((bound) => expected(bound.value, isInteger, "a slice's bound"));
    return sliceStep(start, end);
  },
  combine: (piece) =>
    node('combine', {
      name: piece.nameFrom('union', 'intersection', 'difference'),
      args: piece.args.map((arg) => node('subquery', { query: queryIn(arg.ofKind('subquery')) })),
      options: { all: piece.option('all', isFlag) },
    }),
  lock: ({ options }) => lockStep(options),
  unscoped: (piece) => unscopedStep(piece.option('names', isTextList)),
  table: () => STEP.table,
  tree: (piece) =>
    treeStep(piece.option('forward', isFlag), piece.name, {
      includeSelf: piece.option('includeSelf', isFlag),
      depth: piece.option('depth', optional(isText)),
      maxDepth: piece.hasValue ? expected(piece.value, isInteger, 'a maxDepth') : undefined,
    }),
  merge: (piece) => node('merge', { name: piece.nameFrom('and', 'or', 'xor'), query: queryIn(piece) }),
  select: (piece) => node('select', { args: piece.args.map(readShapeEntry) }),
  extra: readExtra,
};

function readWith<Result>(readers: Readers<Result>, what: string, piece: Piece): Result {
  if (Object.hasOwn(readers, piece.kind)) return readers[piece.kind](piece);
  throw damaged(`${describe(piece.kind)} is not ${what} that this version of Plectrum can restore`);
}

function readExpression(piece: Piece): Node {
  return readWith(EXPRESSIONS, 'an expression', piece);
}

function readQuery(stored: unknown, values: StoredValues, depth: number): Query {
  const { model, steps } = expected(stored, isPlainObject, 'a query');
  const pieces = expected(steps, isList, 'a list of calls').map((step) => new Piece(step, values, depth));
  return queryFrom(
    values.model(model),
    pieces.map((piece) => readWith(STEPS, 'a call', piece)),
  );
}

/** The query that `storeQuery` was given. It throws `FieldError` for anything that no queryset could have given. */
export function restoreQuery(stored: unknown, registry: Registry): Query {
  return readQuery(stored, new StoredValues(registry), 0);
}
