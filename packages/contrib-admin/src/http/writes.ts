// The requests that change rows.
import { atomic, type QuerySet } from '@plectrum/core';
import { chosenRows, offeredActions, runAction } from '../changes/actions.js';
import { Deletion } from '../changes/deletion.js';
import { Editor } from '../forms/editor.js';
import { messageOf } from '../forms/problems.js';
import { Listing } from '../lists/listing.js';
import { actionPage, deletionPage, type Question } from '../pages/confirm.js';
import { editPage } from '../pages/edit.js';
import { writeAlias } from '../site/models.js';
import { Refusal } from '../site/refusal.js';
import type { Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { counted } from '../site/words.js';
import { nameOf } from '../values/display.js';
import { keyOf } from '../values/keys.js';
import { redirect, respond } from './responses.js';

/** A request for one of a model's pages. */
export interface ModelRequest {
  readonly visit: Visit;
  readonly section: Section;
  readonly key: string | undefined;
  /** The state of the list that the user came from. */
  readonly back: string | undefined;
  readonly after: string | undefined;
  /** Empty, unless a form was sent. */
  readonly body: URLSearchParams;
}

const listUrl = ({ visit, section, back }: ModelRequest): string =>
  visit.modelUrl(section.meta, '', new URLSearchParams(back));

export async function saveForm(request: ModelRequest): Promise<Response> {
  const { visit, section, key, back, body } = request;
  const { meta } = section;
  const editor = await Editor.submit(visit, section, key, body);
  const { outcome, main } = editor;
  if (outcome === 'invalid' || outcome === 'outdated')
    return respond(
      editPage(editor, back),
      outcome === 'invalid' && main.isNew === (key === undefined) ? 422 : 409,
      visit,
    );
  const name = `the ${meta.verboseName} “${nameOf(meta, main.row)}”`;
  const notice =
    outcome === 'unchanged'
      ? `Nothing was changed in ${name}.`
      : `${main.isNew ? 'Added' : 'Saved'} ${name}.`;
  const then = body.get('$then');
  if (then === 'add') return redirect(visit, visit.modelUrl(meta, 'add', { back }), notice);
  // The change may have taken the row out of the user's sight.
  const stays = then === 'stay' && (await visit.rows(meta).filter({ pk: main.row.pk }).exists());
  return redirect(
    visit,
    stays ? visit.modelUrl(meta, 'change', { key: keyOf(meta.pkFields, main.row), back }) : listUrl(request),
    notice,
  );
}

/** Shows what a deletion would do, or carries it out if exactly that has been confirmed. */
async function confirmDeletion(
  question: Question,
  rows: QuerySet,
  subject: string,
  then: string,
): Promise<Response> {
  const {
    visit,
    section: { meta },
    body,
  } = question;
  let problem: string | undefined;
  const work = async (): Promise<boolean> => {
    const deletion = await Deletion.plan(visit, meta, rows);
    if (deletion.obstacle || deletion.fingerprint !== body.get('confirmed')) return false;
    await deletion.carryOut();
    return true;
  };
  if (body.has('confirmed')) {
    try {
      if (await atomic(work, { using: writeAlias(meta) }))
        return redirect(visit, then, `Deleted ${subject}.`);
      problem = 'What would be deleted has changed since you looked, so nothing was. Check it again.';
    } catch (error) {
      problem = `Nothing was deleted. ${messageOf(error, meta)}`;
    }
  }
  return respond(
    deletionPage(question, await Deletion.plan(visit, meta, rows), subject, problem),
    problem ? 409 : 200,
    visit,
  );
}

export async function deleteRow(request: ModelRequest): Promise<Response> {
  const { visit, section, key, back, body } = request;
  const { meta } = section;
  const row = await visit.find(meta, key);
  await visit.require(section, 'delete', row);
  const question = { visit, section, body, cancel: visit.modelUrl(meta, 'change', { key, back }) };
  return confirmDeletion(
    question,
    visit.rows(meta).filter({ pk: row.pk }),
    `“${nameOf(meta, row)}”`,
    listUrl(request),
  );
}

export async function act({ visit, section, body }: ModelRequest): Promise<Response> {
  const { meta } = section;
  const name = body.get('action') ?? '';
  if (!(await offeredActions(visit, section)).has(name))
    throw new Refusal(403, 'You do not have permission to run this action.');
  const listing = await Listing.open(visit, section);
  const list = visit.modelUrl(meta, '', listing.state());
  const rows = chosenRows(listing, body);
  const count = await rows.count();
  if (count === 0)
    return redirect(visit, list, `No ${meta.verboseNamePlural} were chosen, so nothing was done.`);
  const question = { visit, section, body, cancel: list };
  const action = section.actions.get(name);
  if (!action) return confirmDeletion(question, rows, counted(count, meta), list);
  if ((action.confirm || body.has('all')) && !body.has('confirmed'))
    return respond(actionPage(question, action, count), 200, visit);
  const result = await runAction(visit, section, action, rows).catch((error) => {
    throw new Refusal(409, `Nothing was done. ${messageOf(error, meta)}`);
  });
  return typeof result === 'string' ? redirect(visit, list, result) : result;
}
