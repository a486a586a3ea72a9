import { Hono, type Context } from 'hono';
import { findChoices } from '../forms/choices.js';
import { Editor } from '../forms/editor.js';
import { eventsOfRow, recentEvents } from '../history/events.js';
import { exportCsv } from '../lists/csv.js';
import { Listing } from '../lists/listing.js';
import { diagramPage } from '../pages/diagram.js';
import { editPage } from '../pages/edit.js';
import { History } from '../pages/history.js';
import { homePage } from '../pages/home.js';
import { Page } from '../pages/layout.js';
import { listPage } from '../pages/list.js';
import { Refusal } from '../site/refusal.js';
import type { Visit } from '../site/visit.js';
import { titleOf } from '../site/words.js';
import { nameOf } from '../values/display.js';
import { readForm } from './guards.js';
import { respond } from './responses.js';
import { act, deleteRow, saveForm, type ModelRequest } from './writes.js';

type Env = { Bindings: { visit: Visit; path: string } };

const LARGEST_FORM = 2_500_000;

function ofModel(
  handle: (request: ModelRequest) => Promise<Response>,
): (context: Context<Env>) => Promise<Response> {
  return async ({ env: { visit }, req }) => {
    const { app, model } = req.param();
    const section = visit.site.sections.find(({ meta }) => meta.appLabel === app && meta.modelName === model);
    if (!section) throw new Refusal(404, 'There is no such page.');
    if (!visit.sections.includes(section)) throw new Refusal(403, 'You do not have permission to view this.');
    const limit = visit.site.options.maxRequestBytes ?? LARGEST_FORM;
    const body = req.method === 'POST' ? await readForm(visit.request, limit) : new URLSearchParams();
    const { key, back, after } = req.query();
    return handle({ visit, section, key, back, after, body });
  };
}

async function showList({ visit, section }: ModelRequest): Promise<Response> {
  const listing = await Listing.open(visit, section);
  return respond(listPage(listing), listing.problems.size > 0 ? 400 : 200, visit);
}

async function exportList({ visit, section }: ModelRequest): Promise<Response> {
  return exportCsv(await Listing.open(visit, section, section.exportColumns));
}

async function showNewRow({ visit, section, back }: ModelRequest): Promise<Response> {
  await visit.require(section, 'add');
  return respond(editPage(await Editor.open(visit, section, undefined), back), 200, visit);
}

async function showRow({ visit, section, key, back }: ModelRequest): Promise<Response> {
  return respond(
    editPage(await Editor.open(visit, section, await visit.find(section.meta, key)), back),
    200,
    visit,
  );
}

async function showRowHistory({ visit, section, key, after }: ModelRequest): Promise<Response> {
  const { meta } = section;
  const row = await visit.find(meta, key);
  const page = await eventsOfRow(visit, section, row, after);
  const trail = [
    { name: titleOf(meta), href: visit.modelUrl(meta) },
    { name: nameOf(meta, row), href: visit.rowUrl(meta, row) },
  ];
  return respond(
    <Page visit={visit} title="History" current={visit.modelUrl(meta)} trail={trail}>
      <History visit={visit} page={page} />
    </Page>,
    200,
    visit,
  );
}

async function showHistory({ env: { visit }, req }: Context<Env>): Promise<Response> {
  const page = await recentEvents(visit, 50, req.query('after'));
  return respond(
    <Page visit={visit} title="History" current={visit.url('/-/history')}>
      <History visit={visit} page={page} />
    </Page>,
    200,
    visit,
  );
}

/** The pages, by their paths under the admin's own. A key is in the query, where no character of it means anything. */
export const routes = new Hono<Env>({ getPath: (_, options) => options!.env!.path })
  .get('/', ({ env: { visit } }) => respond(homePage(visit), 200, visit))
  .get('/-/diagram', ({ env: { visit } }) => respond(diagramPage(visit), 200, visit))
  .get('/-/history', showHistory)
  .get('/:app/:model', ofModel(showList))
  .get('/:app/:model/export', ofModel(exportList))
  .get(
    '/:app/:model/choices',
    ofModel(async ({ visit, section }) => Response.json(await findChoices(visit, section))),
  )
  .post('/:app/:model/action', ofModel(act))
  .get('/:app/:model/add', ofModel(showNewRow))
  .post(
    '/:app/:model/add',
    ofModel((request) => saveForm({ ...request, key: undefined })),
  )
  .get('/:app/:model/change', ofModel(showRow))
  .post(
    '/:app/:model/change',
    ofModel((request) => saveForm({ ...request, key: request.key ?? '' })),
  )
  .on(['GET', 'POST'], '/:app/:model/delete', ofModel(deleteRow))
  .get('/:app/:model/history', ofModel(showRowHistory))
  .notFound(() => Promise.reject(new Refusal(404, 'There is no such page.')))
  .onError((error) => Promise.reject(error));
