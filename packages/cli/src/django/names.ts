// What Django's fields and reverse relations are called here, and what its paths become.
import { Model } from '@plectrum/core';
import { snakeCase } from '@plectrum/core/backend';
import { lowerFirst } from '../inspect/names.js';
import { isA, labelOf, type DjangoField, type DjangoModel, type DjangoProject } from './description.js';
import { Untranslatable } from './source.js';

export const camelCase = (name: string): string =>
  name.replace(/(?<=[a-z\d])_([a-z])/g, (_, letter: string) => letter.toUpperCase());

/** In camel case where that turns back into the same name, as columns and fixtures need. */
const fieldCase = (name: string): string => (snakeCase(camelCase(name)) === name ? camelCase(name) : name);

const isMember = (name: string): boolean => name === 'then' || name in Model.prototype;

const LOOKUPS = new Set(
  `exact iexact contains icontains in gt gte lt lte startswith istartswith endswith iendswith range isnull regex iregex
   date time year iso_year quarter month week day week_day iso_week_day hour minute second contained_by has_key has_keys
   has_any_keys overlap len keys values fully_lt fully_gt not_lt not_gt adjacent_to isempty lower_inc lower_inf upper_inc
   upper_inf`.split(/\s+/),
);

/** The options that give a relation its reverse names. Each is missing where the default is right. */
export interface ReverseNames {
  relatedName?: string;
  relatedQueryName?: string;
}

interface Step {
  readonly name: string;
  readonly field?: DjangoField;
  readonly target?: string;
}

/** The names of all the models of a project. */
export class Names {
  readonly models: ReadonlyMap<string, DjangoModel>;
  readonly #fields = new Map<DjangoField, string>();
  readonly #reverse = new Map<DjangoField, ReverseNames>();
  /** For each model, our step for each of Django's names in its own table. */
  readonly #steps = new Map<DjangoModel, Map<string, Step>>();
  /** For each model, the names that its own table gives to instances and paths. */
  readonly #taken = new Map<DjangoModel, Set<string>>();

  constructor(readonly project: DjangoProject) {
    const { models } = project;
    this.models = new Map(models.map((model) => [labelOf(model), model]));
    for (const model of models) {
      this.#steps.set(model, new Map());
      this.#taken.set(model, new Set());
    }
    for (const model of models) for (const field of model.fields) this.#nameField(model, field);
    for (const model of models) for (const field of model.fields) this.#nameReverse(model, field);
  }

  of(field: DjangoField): string {
    return this.#fields.get(field)!;
  }

  reverseOf(field: DjangoField): ReverseNames {
    return this.#reverse.get(field) ?? {};
  }

  /** A model, and all that it has a table in common with or extends. */
  lineage(model: DjangoModel): DjangoModel[] {
    const above = [...(model.proxyOf ? [model.proxyOf] : []), ...model.parents];
    return [model, ...above.flatMap((label) => this.lineage(this.models.get(label)!))];
  }

  /** A path of Django's as ours. It throws `Untranslatable` for a lookup that we do not have. */
  path(start: DjangoModel, path: string): string {
    let model: DjangoModel | undefined = start;
    let field: DjangoField | undefined;
    const written = path.split('__');
    const steps = written.map((name, i) => {
      const step: Step | undefined = model && this.#step(model, name);
      model = step?.target ? this.models.get(step.target) : undefined;
      if (step) field = step.field;
      if (step) return step.name;
      const hasKeys = field !== undefined && (isA(field, 'JSONField') || isA(field, 'HStoreField'));
      if (i > 0 && LOOKUPS.has(name) && (!hasKeys || i === written.length - 1)) return camelCase(name);
      if (hasKeys || (field && isA(field, 'ArrayField') && /^\d+(_\d+)?$/.test(name))) return name;
      throw new Untranslatable();
    });
    return steps.join('__');
  }

  #step(model: DjangoModel, name: string): Step | undefined {
    if (name === 'pk') return { name };
    return this.lineage(model)
      .map((table) => this.#steps.get(table)!.get(name))
      .find(Boolean);
  }

  #isTaken(model: DjangoModel, name: string): boolean {
    const children = [...this.models.values()].filter(
      (other) => (other.proxyOf ?? other.parents[0]) && this.lineage(other).includes(model),
    );
    return (
      isMember(name) ||
      [...this.lineage(model), ...children].some((table) => this.#taken.get(table)!.has(name))
    );
  }

  #nameField(model: DjangoModel, field: DjangoField): void {
    const isKey = isA(field, 'ForeignKey');
    const formsOf = (name: string): string[] => (isKey ? [name, `${name}Id`] : [name]);
    const parent = field.automatic && field.relation?.parentLink && this.models.get(field.relation.target);

    const candidates = [
      parent ? `${lowerFirst(parent.name)}Ptr` : fieldCase(field.name),
      field.name,
      `${field.name}Field`,
    ];
    const taken = this.#taken.get(model)!;
    const name =
      field.name === 'pk'
        ? 'pk'
        : (candidates.find((each) => !isMember(each) && !formsOf(each).some((form) => taken.has(form))) ??
          `${field.name}Field2`);
    this.#fields.set(field, name);
    for (const form of formsOf(name)) taken.add(form);
    // A tag manager of django-taggit may have no counterpart, and then a path through it has none.
    if (field.relation && !isA(field, 'ForeignObject') && !isA(field, 'ManyToManyField')) return;
    const steps = this.#steps.get(model)!.set(field.name, { name, field, target: field.relation?.target });
    if (isKey) steps.set(`${field.name}_id`, { name: `${name}Id`, field });
  }

  #nameReverse(model: DjangoModel, field: DjangoField): void {
    const { relation } = field;
    const target = relation && this.models.get(relation.target);
    if (!relation || !target || relation.symmetrical) return;
    const table = this.lineage(target).find(({ proxyOf }) => !proxyOf)!;
    const className = lowerFirst(model.name);
    const template = (name: string | null): string | undefined =>
      name
        ?.replaceAll('%(app_label)s', '%(appLabel)s')
        .replaceAll('%(model_name)s', '%(class)s')
        .replace(
          /%\(\w+\)s|(?<=[a-z\d])_([a-z])/g,
          (whole, letter?: string) => letter?.toUpperCase() ?? whole,
        );
    const filled = (name: string): string =>
      name.replaceAll('%(class)s', className).replaceAll('%(appLabel)s', lowerFirst(model.app));

    const isHidden = relation.relatedName?.endsWith('+') === true || isA(field, 'GenericRelation');
    const names: ReverseNames = {
      relatedName: isHidden ? '+' : template(relation.relatedName),
      relatedQueryName: template(relation.relatedQueryName),
    };
    const free = (wanted: string, original: string | null): string => {
      let name = this.#isTaken(table, wanted) ? (original ?? wanted) : wanted;
      while (this.#isTaken(table, name)) name += 'Rel';
      return name;
    };
    const usual = filled(names.relatedName ?? (isA(field, 'OneToOneField') ? className : `${className}Set`));
    const accessor = isHidden ? undefined : free(usual, relation.accessor);
    if (accessor !== undefined && accessor !== usual) names.relatedName = accessor;
    const asked = names.relatedQueryName ?? (isHidden ? undefined : (names.relatedName ?? className));
    const query = asked && free(filled(asked), relation.queryName);
    if (query && query !== filled(asked)) names.relatedQueryName = query;

    this.#reverse.set(field, names);
    for (const name of [accessor, query]) if (name) this.#taken.get(table)!.add(name);
    if (query && relation.queryName)
      this.#steps.get(table)!.set(relation.queryName, { name: query, target: labelOf(model) });
  }
}
