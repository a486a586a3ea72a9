import { ImproperlyConfigured } from '@plectrum/core';
import { currentRegistry } from '@plectrum/core/backend';
import { serveAsset } from '../assets/assets.js';
import type { AdminOptions } from '../options.js';
import { ErrorPage } from '../pages/layout.js';
import { Refusal } from '../site/refusal.js';
import { Site } from '../site/site.js';
import { Visit } from '../site/visit.js';
import { hardened, isResponse, refuseCrossSite } from './guards.js';
import { noticeIn, respond } from './responses.js';
import { routes } from './routes.js';

/** Takes a request from the door to its page. */
export class Handler {
  readonly #base: string;
  #site: Site | undefined;

  constructor(
    readonly options: AdminOptions<unknown>,
    /** Whether a page may quote an unexpected error, as it may for the developer on their own machine. */
    readonly showsErrors = false,
  ) {
    this.#base = (options.basePath ?? '').replace(/\/$/, '');
  }

  /** The admin may be made before `setup()`, and outlive a reload of the models. */
  site(): Site {
    const registry = currentRegistry();
    if (this.#site?.registry !== registry) this.#site = new Site(registry, this.options);
    return this.#site;
  }

  async handle(request: Request): Promise<Response> {
    return hardened(await this.#admit(request).catch((error) => this.#errorPage(error)));
  }

  async #admit(request: Request): Promise<Response> {
    const base = this.#base;
    const { pathname } = new URL(request.url);
    if (pathname !== base && !pathname.startsWith(`${base}/`))
      throw new Refusal(
        404,
        'There is no such page. The admin must be given requests with their whole path.',
      );
    const path = pathname.slice(base.length).replace(/\/$/, '') || '/';
    const asset = serveAsset(path);
    if (asset) return asset;
    refuseCrossSite(request);
    const user = await this.options.authenticate(request);
    if (isResponse(user)) return user;
    if (!user)
      return respond(
        <ErrorPage
          base={base}
          status={401}
          message="This is only for those who are signed in and have access."
        />,
        401,
      );

    return new Promise((resolve, reject) => {
      let response: Response | undefined;
      const run = async (): Promise<void> => {
        const visit = await Visit.begin(this.site(), base, request, user);
        response = await this.#serve(visit, path);
        // A download starts at once, and `around` must hold until its last row has been read.
        if (visit.streaming) resolve(response);
        await visit.streaming;
      };
      const { around = () => run() } = this.options;
      Promise.resolve(around(user, run)).then(() => {
        if (response) resolve(response);
        else
          reject(
            new ImproperlyConfigured('The around of createAdmin() must call run, and return its promise.'),
          );
      }, reject);
    });
  }

  async #serve(visit: Visit, path: string): Promise<Response> {
    const { request } = visit;
    if (request.method === 'GET') visit.notice = noticeIn(request);
    try {
      const response = await routes.fetch(request, { visit, path });
      // Nobody will read the body of an answer to HEAD.
      if (request.method === 'HEAD') visit.streaming = undefined;
      return response;
    } catch (error) {
      return this.#errorPage(error, visit);
    }
  }

  #errorPage(error: unknown, visit?: Visit): Promise<Response> {
    const isRefusal = error instanceof Refusal;
    if (!isRefusal) console.error(error);
    const status = isRefusal ? error.status : 500;
    const message =
      isRefusal || (this.showsErrors && error instanceof Error)
        ? error.message
        : 'The error is in the log of the server.';
    return respond(
      <ErrorPage base={this.#base} visit={visit} status={status} message={message} />,
      status,
      visit,
    );
  }
}
