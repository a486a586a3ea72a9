import { ImproperlyConfigured } from '@plectrum/core';
import { unknownOptions } from '@plectrum/core/backend';
import { Handler } from './http/handler.js';
import type { Admin, AdminOptions } from './options.js';
import { offsetAt } from './values/zones.js';

const OPTIONS = [
  'authenticate',
  'basePath',
  'models',
  'title',
  'timeZone',
  'around',
  'userName',
  'maxRequestBytes',
];

function isTimeZone(name: string): boolean {
  try {
    return Number.isFinite(offsetAt(0, name));
  } catch {
    return false;
  }
}

function problemsIn(options: Partial<AdminOptions<unknown>> = {}): string[] {
  const { authenticate, basePath = '', timeZone = 'UTC', maxRequestBytes = 1, models = [] } = options;
  const problems = [
    typeof authenticate !== 'function' &&
      'createAdmin() needs authenticate, a function that gives the user who sent a request.',
    !/^(\/[\w.~%-]+)*\/?$/.test(basePath) && "The basePath of createAdmin() is a path such as '/admin'.",
    !isTimeZone(timeZone) && "The timeZone of createAdmin() is a name such as 'Europe/Paris'.",
    !(maxRequestBytes > 0) && 'The maxRequestBytes of createAdmin() is a number above 0.',
    !(Array.isArray(models) && models.every((entry) => entry?.meta ?? entry?.model?.meta)) &&
      'The models of createAdmin() are a list of model classes, or of what ModelAdmin() gives.',
  ];
  return [
    ...unknownOptions('createAdmin()', options, OPTIONS),
    ...problems.filter((problem) => problem !== false),
  ];
}

/**
 * Makes the admin, as a function from a `Request` to a `Response`.
 *
 * @example
 * const admin = createAdmin({ basePath: '/admin', authenticate: staffOf, models: [Author, ModelAdmin(Book, { … })] });
 */
export function createAdmin<User>(options: AdminOptions<User>): Admin {
  const untyped = options as AdminOptions<unknown>;
  const problems = problemsIn(untyped);
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
  const handler = new Handler(untyped);
  // Where the models are set up already, a wrong option need not wait for a request.
  const metas = options.models?.map((entry) => ('meta' in entry ? entry : entry.model).meta) ?? [];
  if (metas.length > 0 && metas.every(({ linked }) => linked)) handler.site();
  const fetch = (request: Request): Promise<Response> => handler.handle(request);
  return Object.assign(fetch, { fetch });
}
