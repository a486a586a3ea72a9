// Django's fields as our source.
import { snakeCase } from '@plectrum/core/backend';
import {
  isA,
  lastName,
  tagged,
  type Described,
  type DjangoField,
  type DjangoModel,
  type DjangoRelation,
} from './description.js';
import { Expressions, literal } from './expressions.js';
import { isThirdParty, nearestType, POSTGRES_FIELDS, TEXT_FIELDS, USUAL_LENGTHS } from './field-types.js';
import { camelCase, type Names } from './names.js';
import { attempt, call, list, object, quote, Untranslatable, type Entries, type Imports } from './source.js';

const DELETE_RULES = [
  'CASCADE',
  'PROTECT',
  'RESTRICT',
  'SET_NULL',
  'SET_DEFAULT',
  'DO_NOTHING',
  'DB_CASCADE',
  'DB_SET_NULL',
  'DB_SET_DEFAULT',
];
const MESSAGES = [
  'null',
  'blank',
  'invalid',
  'invalid_choice',
  'max_length',
  'min_length',
  'max_value',
  'min_value',
  'unique',
  'unique_for_date',
];
const CLOCKS = /^(django\.utils\.timezone\.now|[\w.]*\.(datetime\.(now|utcnow|today)|date\.today))$/;
const LIMITS = [
  'MinValueValidator',
  'MaxValueValidator',
  'MinLengthValidator',
  'MaxLengthValidator',
  'StepValueValidator',
];

/** Writes one field of a model, and notes what of it stays behind. */
export class FieldWriter {
  readonly notes: string[] = [];

  constructor(
    private readonly model: DjangoModel,
    private readonly names: Names,
    private readonly imports: Imports,
  ) {}

  expressions(model = this.model, inDefinition = false): Expressions {
    return new Expressions(model, this.names, this.imports, (field) => this.#column(field), inDefinition);
  }

  /** The source of a field, or `undefined` if it has no counterpart. */
  write(field: DjangoField): string | undefined {
    const write = (): string => {
      const { options, relation } = field;
      if (isA(field, 'CompositePrimaryKey'))
        return call(this.imports.use('CompositePrimaryKey'), this.#paths(options.field_names));
      if (isA(field, 'GenericForeignKey'))
        return this.#generic('GenericForeignKey', field, [], this.model, {
          ctField: options.ct_field,
          fkField: options.fk_field,
        });
      return relation ? this.#relation(field, relation) : this.#column(field);
    };
    return attempt(write, () =>
      this.notes.push(
        `it is left out, as a ${lastName(field.classes[0])} (${field.where}) has no counterpart`,
      ),
    );
  }

  #paths(names: Described | undefined, model = this.model): string[] {
    return (names as string[]).map((name) => this.expressions(model).path(name));
  }

  /** The source of an option, or `undefined` with a note if it is Python. */
  #optional(what: string, write: () => string): string | undefined {
    return attempt(write, (where) => this.notes.push(`${what} is Python${where ? `, at ${where}` : ''}`));
  }

  #column(field: DjangoField): string {
    const { options, dbType } = field;
    const type = nearestType(field) ?? (dbType ? 'TextField' : undefined);
    if (type === undefined || (field.name && !field.column)) throw new Untranslatable();
    const hasOwnType =
      (isThirdParty(field) || isA(field, 'CIText') || !nearestType(field)) && !type.endsWith('AutoField');
    if (isThirdParty(field))
      this.notes.push(
        `it is the column of a ${lastName(field.classes[0])}, whose conversions are at ${field.where}`,
      );
    const given = (name: string, applies = true): string | false =>
      applies && Boolean(options[name]) && literal(options[name]!);
    const [isText, isDecimal] = [
      TEXT_FIELDS.includes(type),
      type === 'DecimalField' && options.max_digits !== undefined,
    ];
    const item = type === 'ArrayField' ? [this.expressions().operand(options.base_field!)] : [];
    return call(this.imports.use(type, POSTGRES_FIELDS.includes(type) ? 'contrib-postgres' : 'core'), item, {
      maxLength: given(
        'max_length',
        (isText || type === 'BinaryField') && options.max_length !== USUAL_LENGTHS[type],
      ),
      maxDigits: given('max_digits', isDecimal),
      decimalPlaces: isDecimal && literal(options.decimal_places ?? 0),
      allowUnicode: given('allow_unicode', type === 'SlugField'),
      protocol:
        type === 'GenericIPAddressField' &&
        /^ipv/i.test(String(options.protocol)) &&
        quote(`IPv${String(options.protocol).at(-1)}`),
      unpackIpv4: given('unpack_ipv4', type === 'GenericIPAddressField'),
      size: given('size', type === 'ArrayField'),
      defaultBounds: given('default_bounds', options.default_bounds !== '[)'),
      autoNow: given('auto_now'),
      autoNowAdd: given('auto_now_add', !options.auto_now),
      ...(type === 'GeneratedField' && {
        expression: this.#computed(field, options.expression!),
        outputField: this.expressions().operand(options.output_field!),
        dbPersist: String(options.db_persist === true),
      }),
      dbType: hasOwnType && dbType !== null && object({ [dbType[0]]: quote(dbType[1]) }),
      dbCollation: given('db_collation', isText),
      ...this.#common(field, type),
    });
  }

  /** An expression for the database. One that we cannot write is kept as the SQL that Django makes of it. */
  #computed({ sql }: DjangoField, expression: Described): string {
    const translated = attempt(
      () => this.expressions(this.model, true).operand(expression),
      () => {},
    );
    if (translated) return translated;
    if (!sql) throw new Untranslatable();
    return call(this.imports.use('RawSQL'), sql.map(literal));
  }

  #default(value: Described, type: string): string {
    const code = tagged(value);
    if (code?.$ !== 'python') return literal(value);
    if (code.path === 'uuid.uuid4') return this.imports.use('randomUUID', 'node:crypto');
    const now = this.names.models.has(`${this.model.app}.Date`) ? 'new globalThis.Date()' : 'new Date()';
    if (CLOCKS.test(code.path) && type === 'DateTimeField') return `() => ${now}`;
    // The Swedish locale writes a date as ISO 8601 does.
    if (CLOCKS.test(code.path) && type === 'DateField')
      return `() => ${now}.toLocaleDateString('sv-SE', { timeZone: ${quote(this.names.project.timeZone)} })`;
    throw new Untranslatable(code);
  }

  #validator(described: Described, type: string): string {
    const found = tagged(described);
    if (found?.$ !== 'call' || !found.path.startsWith('django.core.validators.'))
      throw new Untranslatable(found && 'where' in found ? found : undefined);
    const name = lastName(found.path);
    const [limit = found.options.limit_value ?? found.options.regex, message = found.options.message] =
      found.args;
    const wording = { message: typeof message === 'string' && !message.includes('%(') && quote(message) };
    const isText = TEXT_FIELDS.includes(type);
    const suits = name.includes('Length')
      ? isText || type === 'ArrayField'
      : /Integer|Float|Decimal|Duration/.test(type) && !type.includes('Range');
    if (LIMITS.includes(name) && suits && limit !== undefined && !found.options.offset)
      return call(this.imports.use(name), [literal(limit)], wording);
    // Other escapes and groups may mean something else in JavaScript.
    const isPortable =
      typeof limit === 'string' &&
      !/\\[^\WdZ]|\(\?[^:=!]/.test(limit) &&
      !found.options.flags &&
      found.args.length < 4;
    if (name !== 'RegexValidator' || !isText || !isPortable) throw new Untranslatable(found);
    return call(
      this.imports.use(name),
      [quote(limit.replace(/\\./g, (escape) => (escape === '\\Z' ? '$' : escape)))],
      { ...wording, inverseMatch: found.options.inverse_match === true && 'true' },
    );
  }

  /** The options of every field that has a column. */
  #common(field: DjangoField, type: string): Entries {
    const { options, column } = field;
    const name = this.names.of(field) as string | undefined;
    const isAutomatic =
      type.endsWith('AutoField') ||
      type === 'GeneratedField' ||
      options.auto_now === true ||
      options.auto_now_add === true;
    const isIndexed = type === 'SlugField' || type === 'ForeignKey';
    const validators = ((options.validators ?? []) as Described[]).flatMap(
      (item) => this.#optional('a validator', () => this.#validator(item, type)) ?? [],
    );
    const messages = tagged(options.error_messages);
    const own =
      messages?.$ === 'dict'
        ? messages.entries.filter(
            ([key, text]) =>
              MESSAGES.includes(key) && typeof text === 'string' && !/%\((?!value\))/.test(text),
          )
        : [];
    const period = (option: string): string | false =>
      typeof options[option] === 'string' && this.expressions().path(options[option]);
    const hasChoices =
      Array.isArray(options.choices) &&
      options.choices.length > 0 &&
      !field.relation &&
      type !== 'GeneratedField';
    return {
      primaryKey: options.primary_key === true && 'true',
      unique: options.unique === true && !options.primary_key && type !== 'OneToOneField' && 'true',
      null: options.null === true && 'true',
      blank:
        options.blank === true &&
        !isAutomatic &&
        (type !== 'GenericIPAddressField' || options.null === true) &&
        'true',
      choices: hasChoices && this.#optional('one of its choices', () => literal(options.choices!)),
      default:
        options.default !== undefined &&
        (options.default !== null || options.null === true) &&
        !isAutomatic &&
        this.#optional('its default', () => this.#default(options.default!, type)),
      dbDefault:
        options.db_default !== undefined &&
        this.#optional('its db_default', () => this.#computed(field, options.db_default!)),
      dbIndex: !options.unique && Boolean(options.db_index) !== isIndexed && String(!isIndexed),
      dbColumn:
        name !== undefined &&
        column !== null &&
        column !== snakeCase(field.relation ? `${name}Id` : name) &&
        quote(column),
      dbComment: typeof options.db_comment === 'string' && quote(options.db_comment),
      dbTablespace: Boolean(options.db_tablespace) && literal(options.db_tablespace!),
      uniqueForDate: period('unique_for_date'),
      uniqueForMonth: period('unique_for_month'),
      uniqueForYear: period('unique_for_year'),
      validators: validators.length > 0 && list(validators),
      errorMessages:
        own.length > 0 &&
        object(Object.fromEntries(own.map(([key, text]) => [camelCase(key), literal(text)]))),
      ...this.#labels(field, isAutomatic),
    };
  }

  #labels({ options, name, automatic }: DjangoField, isAutomatic = false): Entries {
    const { verbose_name: verboseName, help_text: helpText } = options;
    return {
      editable: options.editable === false && !isAutomatic && 'false',
      verboseName:
        typeof verboseName === 'string' &&
        !automatic &&
        verboseName !== name?.replaceAll('_', ' ') &&
        quote(verboseName),
      helpText: typeof helpText === 'string' && helpText !== '' && quote(helpText),
    };
  }

  /** A rule that is Python would be skipped without a word, so the deletion is refused in its place. */
  #onDelete({ onDelete, target }: DjangoRelation, hasDefault: boolean): string {
    const write = (): string => {
      const name = lastName(onDelete!.path);
      if (onDelete!.$ === 'call') return call(this.imports.use('SET'), onDelete!.args.map(literal));
      if (
        !onDelete!.path.startsWith('django.') ||
        !DELETE_RULES.includes(name) ||
        (name === 'SET_DEFAULT' && !hasDefault)
      )
        throw new Untranslatable(onDelete!);
      return this.imports.use(name);
    };
    return (
      this.#optional(`PROTECT stands in for what happens when its ${target} is deleted, which`, write) ??
      this.imports.use('PROTECT')
    );
  }

  #generic(
    type: string,
    field: DjangoField,
    args: string[],
    holder: DjangoModel,
    names: Record<string, Described | undefined>,
    more: Entries = {},
  ): string {
    const [[typeOption, typeName], [keyOption, keyName]] = Object.entries(names).map(([option, name]) => [
      option,
      this.expressions(holder).path(name as string),
    ]);
    return call(this.imports.use(type, 'contrib-contenttypes'), args, {
      [typeOption]: typeName !== "'contentType'" && typeName,
      [keyOption]: keyName !== "'objectId'" && keyName,
      forConcreteModel: field.options.for_concrete_model === false && 'false',
      ...more,
    });
  }

  /** Our joins need the referring fields in the model's own table, and not in a parent's. */
  #checkOwnColumns(model: DjangoModel, names: readonly unknown[]): void {
    const { fields } = this.names.lineage(model).find(({ proxyOf }) => !proxyOf)!;
    if (!names.every((name) => fields.some((own) => name === own.name || name === `${own.name}_id`)))
      throw new Untranslatable();
  }

  #relation(field: DjangoField, relation: DjangoRelation): string {
    const { options } = field;
    const target = this.names.models.get(relation.target);
    if (!target) throw new Untranslatable();
    const to = [quote(relation.toSelf ? 'self' : relation.target)];
    const reverse = Object.fromEntries(
      Object.entries(this.names.reverseOf(field)).map(([option, name]) => [option, name && quote(name)]),
    );
    if (isA(field, 'GenericRelation')) {
      const names = {
        contentTypeField: options.content_type_field_name,
        objectIdField: options.object_id_field_name,
      };
      this.#checkOwnColumns(target, Object.values(names));
      return this.#generic('GenericRelation', field, to, target, names, {
        relatedQueryName: reverse.relatedQueryName,
      });
    }
    const limit = tagged(relation.limit);
    const shared = {
      ...reverse,
      dbConstraint: !relation.constraint && 'false',
      limitChoicesTo:
        limit !== undefined &&
        this.#optional('its limit_choices_to', () =>
          limit.$ === 'dict'
            ? this.expressions(target).lookups(limit.entries)
            : this.expressions(target).operand(limit),
        ),
    };
    if (isA(field, 'ForeignKey')) {
      const type = isA(field, 'OneToOneField') ? 'OneToOneField' : 'ForeignKey';
      const common = this.#common(field, type);
      return call(this.imports.use(type), to, {
        onDelete: this.#onDelete(relation, Boolean(common.default || common.dbDefault)),
        ...shared,
        toField: relation.toField !== null && this.expressions(target).path(relation.toField),
        parentLink: relation.parentLink && 'true',
        ...common,
      });
    }
    if (isA(field, 'ForeignObject')) {
      this.#checkOwnColumns(this.model, relation.fromFields!);
      return call(this.imports.use('ForeignObject'), to, {
        onDelete: this.#onDelete(relation, false),
        fromFields: list(this.#paths([...relation.fromFields!])),
        toFields: list(
          this.#paths(
            relation.toFields!.map((name) => name ?? 'pk'),
            target,
          ),
        ),
        null: options.null === true && 'true',
        ...reverse,
      });
    }
    return this.#manyToMany(field, relation, to, shared);
  }

  #manyToMany(field: DjangoField, relation: DjangoRelation, to: string[], shared: Entries): string {
    const { table, throughFields, target } = relation;
    const through = relation.through === null ? undefined : this.names.models.get(relation.through);
    const isOwn = this.names.lineage(this.model).some((model) => model === this.names.models.get(target));
    // A manager of tags may have generic links, and then what reaches them is the generic relation that comes with it.
    const keys =
      through &&
      this.names.lineage(through).flatMap(({ fields }) => fields.filter((key) => isA(key, 'ForeignKey')));
    const hasKeys = keys?.some((key) => this.names.models.get(key.relation!.target) === this.model);
    if (!isA(field, 'ManyToManyField') && !hasKeys) throw new Untranslatable();
    return call(this.imports.use('ManyToManyField'), to, {
      through: through && quote(relation.through!),
      throughFields: through && throughFields !== null && list(this.#paths([...throughFields], through)),
      symmetrical: isOwn && relation.symmetrical !== relation.toSelf && String(relation.symmetrical),
      dbTable:
        table !== null && table !== `${this.model.table}_${snakeCase(this.names.of(field))}` && quote(table),
      ...shared,
      blank: field.options.blank === true && 'true',
      ...this.#labels(field),
    });
  }
}
