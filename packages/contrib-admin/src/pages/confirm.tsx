// The pages that ask before something is done to rows.
import type { Child } from 'hono/jsx';
import type { Deletion, Group } from '../changes/deletion.js';
import type { RowAction, Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { capitalize, counted, figure, titleOf } from '../site/words.js';
import { Page, RowLink, type Html } from './layout.js';

/** What was asked for, to be sent again with the answer. */
export interface Question {
  readonly visit: Visit;
  readonly section: Section;
  readonly body: URLSearchParams;
  /** Where declining leads. */
  readonly cancel: string;
}

function Answer({
  question: { body, cancel },
  token,
  children,
}: {
  question: Question;
  token: string;
  children?: Child;
}): Html {
  const kept = [...body].filter(([name]) => ['action', 'key', 'all'].includes(name));
  return (
    <form method="post" class="tools">
      {kept.map(([name, value]) => (
        <input type="hidden" name={name} value={value} />
      ))}
      <input type="hidden" name="confirmed" value={token} />
      {children}
      <a class="button" href={cancel}>
        {children ? 'Cancel' : 'Go back'}
      </a>
    </form>
  );
}

function summaryOf({ meta, count, hasUnseen }: Group): string {
  if (count === undefined) return 'Rows that you cannot see';
  const link = meta.autoCreatedBy;
  if (link)
    return `Links between ${link.model.verboseNamePlural} and ${link.target.verboseNamePlural}${count ? `: ${figure(count)}` : ''}`;
  if (count === 0) return `${titleOf(meta)} that you cannot see`;
  return capitalize(counted(count, meta)) + (hasUnseen ? ', and others that you cannot see' : '');
}

function Groups({ title, groups }: { title: string; groups: readonly Group[] }): Html {
  if (groups.length === 0) return <></>;
  return (
    <section class="card">
      <h2>{title}</h2>
      <dl class="groups">
        {groups.map((group) => {
          const { examples, count = 0 } = group;
          return (
            <div>
              <dt>{summaryOf(group)}</dt>
              <dd>
                {examples.map((example) => (
                  <RowLink {...example} />
                ))}
                {examples.length > 0 && count > examples.length && (
                  <span class="muted">and {figure(count - examples.length)} more</span>
                )}
              </dd>
            </div>
          );
        })}
      </dl>
    </section>
  );
}

/** `subject` says what is to be deleted, and `problem` why an attempt has just failed. */
export async function deletionPage(
  question: Question,
  deletion: Deletion,
  subject: string,
  problem?: string,
): Promise<Html> {
  const {
    visit,
    section: { meta },
  } = question;
  const { obstacle } = deletion;
  const blocking = await deletion.describe('blocking');
  const deleted = blocking.length > 0 ? [] : await deletion.describe('deleted');
  const changed = obstacle ? [] : await deletion.describe('changed');
  return (
    <Page
      visit={visit}
      title={obstacle ? `Cannot delete ${subject}` : `Delete ${subject}?`}
      subtitle={!obstacle && 'This cannot be undone.'}
      current={visit.modelUrl(meta)}
      trail={[{ name: titleOf(meta), href: visit.modelUrl(meta) }]}
    >
      <div class="column">
        {(obstacle ?? problem) && (
          <p class="notice bad" role="alert">
            {obstacle ?? problem}
          </p>
        )}
        <Groups title="What protects it" groups={blocking} />
        <Groups title={obstacle ? 'What would be deleted' : 'What will be deleted'} groups={deleted} />
        <Groups title="What will stay, and lose its link" groups={changed} />
        <Answer question={question} token={deletion.fingerprint}>
          {obstacle ? undefined : <button class="danger">Yes, delete</button>}
        </Answer>
      </div>
    </Page>
  );
}

export function actionPage(question: Question, { label, confirm }: RowAction, count: number): Html {
  const {
    visit,
    section: { meta },
  } = question;
  return (
    <Page
      visit={visit}
      title={label}
      current={visit.modelUrl(meta)}
      trail={[{ name: titleOf(meta), href: question.cancel }]}
    >
      <div class="column">
        <div class="card">
          {confirm && <p>{confirm}</p>}
          <p>
            This applies to <strong>{counted(count, meta)}</strong>.
          </p>
        </div>
        <Answer question={question} token="yes">
          <button class="primary">Yes, go ahead</button>
        </Answer>
      </div>
    </Page>
  );
}
