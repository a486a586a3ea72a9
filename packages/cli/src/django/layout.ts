// Which apps are written, and in which file each abstract model goes.
import { suggest } from '@plectrum/core/backend';
import { CommandError } from '../terminal.js';
import { isA, type DjangoClass, type DjangoModel } from './description.js';
import type { Names } from './names.js';

/** Its one model comes with our package. */
export const CONTENT_TYPES = 'contenttypes';

/** The apps that are asked for and all that their models need, in the project's order. With none, all that have models. */
export function chooseApps({ project, models }: Names, wanted: readonly string[]): string[] {
  const unknown = wanted.find((app) => !project.apps.includes(app));
  if (unknown !== undefined)
    throw new CommandError(`Django has no app '${unknown}'. ${suggest(unknown, project.apps)}`);
  const chosen = new Set(wanted.length > 0 ? wanted : project.apps);
  for (const app of chosen) {
    for (const { fields, proxyOf, parents } of project.models.filter((model) => model.app === app)) {
      const related = fields.flatMap(({ relation }) => [relation?.target, relation?.through]);
      for (const label of [...related, ...parents, proxyOf])
        if (label && models.has(label)) chosen.add(models.get(label)!.app);
      if (fields.some((field) => isA(field, 'GenericForeignKey'))) chosen.add(CONTENT_TYPES);
    }
  }
  return project.apps.filter((app) => chosen.has(app) && project.models.some((model) => model.app === app));
}

/** An abstract model in the file that it has been given. */
export interface Placed {
  readonly described: DjangoClass;
  readonly app: string;
  readonly name: string;
  readonly bases: Placed[];
  /** The models that extend it, directly or not. Its fields are written as the first that has each has it. */
  readonly children: DjangoModel[];
}

/** The abstract models of the written apps. One that would make two files import each other is copied. */
export class Layout {
  readonly placed: Placed[] = [];
  readonly #bases = new Map<DjangoModel, Placed[]>();
  readonly #described: ReadonlyMap<string, DjangoClass>;
  /** The apps that each app's file imports. */
  readonly #imports = new Map<string, Set<string>>();

  constructor(
    private readonly names: Names,
    private readonly apps: readonly string[],
  ) {
    this.#described = new Map(names.project.abstract.map((described) => [described.path, described]));
    const models = names.project.models.filter(({ app }) => apps.includes(app) && app !== CONTENT_TYPES);
    for (const model of models) for (const parent of names.lineage(model)) this.#link(model.app, parent.app);
    for (const model of models) {
      // A base whose fields all came through a concrete parent has nothing to give.
      const gives = (path: string): boolean =>
        model.fields.some(({ origin }) => origin === path) ||
        this.#described.get(path)!.abstractBases.some(gives);
      const bases = model.abstractBases.filter(
        (path) => !model.proxyOf && (model.parents.length === 0 || gives(path)),
      );
      this.#bases.set(
        model,
        bases.map((path) => this.#place(path, model.app, model)),
      );
    }
  }

  basesOf(model: DjangoModel): readonly Placed[] {
    return this.#bases.get(model)!;
  }

  #link(from: string, to: string): void {
    if (from !== to) this.#imports.set(from, (this.#imports.get(from) ?? new Set<string>()).add(to));
  }

  #reaches(from: string, to: string): boolean {
    const reached = new Set([from]);
    for (const app of reached) for (const next of this.#imports.get(app) ?? []) reached.add(next);
    return reached.has(to);
  }

  #place(path: string, user: string, child: DjangoModel): Placed {
    const described = this.#described.get(path)!;
    const mayUse = (app: string): boolean => app === user || !this.#reaches(app, user);
    let placed = this.placed.find((each) => each.described === described && mayUse(each.app));
    const isAtHome =
      described.app !== null &&
      described.app !== CONTENT_TYPES &&
      this.apps.includes(described.app) &&
      mayUse(described.app);
    const app = placed?.app ?? (isAtHome ? described.app : user);
    this.#link(user, app);
    if (!placed) {
      const bases = described.abstractBases.map((base) => this.#place(base, app, child));
      let { name } = described;
      while (
        this.names.models.has(`${app}.${name}`) ||
        this.placed.some((each) => each.app === app && each.name === name)
      )
        name += 'Base';
      this.placed.push((placed = { described, app, name, bases, children: [] }));
    }
    const adopt = ({ children, bases }: Placed): void => {
      if (!children.includes(child)) children.push(child);
      bases.forEach(adopt);
    };
    adopt(placed);
    return placed;
  }
}
