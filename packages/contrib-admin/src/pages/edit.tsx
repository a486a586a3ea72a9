import type { Field } from '@plectrum/core/backend';
import type { Editor } from '../forms/editor.js';
import { splitKeys } from '../forms/entry.js';
import type { RowForm } from '../forms/row-form.js';
import { referrersOf, type Referrers } from '../lists/related.js';
import { isLink, referredBy } from '../site/models.js';
import type { Fieldset } from '../site/section.js';
import { titleOf } from '../site/words.js';
import { nameOf, nameTargets, type Named } from '../values/display.js';
import { decodeValue } from '../values/keys.js';
import { LabelledValue, type Surroundings } from './controls.js';
import { Inline } from './inlines.js';
import { Icon, Page, type Html } from './layout.js';

/** Names the targets of each link with one statement, however many inline rows have it. */
async function surroundingsOf({ visit, section, forms, inlines }: Editor): Promise<Surroundings> {
  const entries = [...forms, ...inlines.flatMap(({ template }) => template ?? [])].flatMap(
    (form) => form.entries,
  );
  const names = new Map<Field, Map<string, Named>>();
  for (const link of new Set(entries.map(({ field }) => field).filter(isLink))) {
    const keys = entries
      .filter(({ field }) => field === link)
      .flatMap(({ text, initial }) => splitKeys(`${text} ${initial}`));
    names.set(
      link,
      await nameTargets(
        visit,
        link,
        keys.map((key) => decodeValue(referredBy(link), key)),
      ),
    );
  }
  return {
    targetsOf: (field, text) =>
      splitKeys(text).map((key) => names.get(field)?.get(key) ?? { key, name: key }),
    sourceOf(form, field) {
      const inline = inlines.find(({ layout }) => layout === form.layout)?.index.toString();
      return visit.modelUrl(section.meta, 'choices', { field: field.name, inline });
    },
  };
}

function Group({
  fieldset,
  form,
  around,
}: {
  fieldset: Fieldset;
  form: RowForm;
  around: Surroundings;
}): Html {
  const { title, description, collapse } = fieldset;
  const entries = form.entries.filter(({ field }) => fieldset.fields.includes(field));
  if (entries.length === 0) return <></>;
  const content = (
    <>
      {description && <p class="muted">{description}</p>}
      <div class="fields">
        {entries.map((entry) => (
          <LabelledValue entry={entry} form={form} around={around} />
        ))}
      </div>
    </>
  );
  if (!collapse)
    return (
      <section class="card">
        {title && <h2>{title}</h2>}
        {content}
      </section>
    );
  const needsEyes = entries.some(
    ({ errors, isOutdated, isChanged }) => errors.length > 0 || isOutdated || isChanged,
  );
  return (
    <details class="card" open={needsEyes}>
      <summary>
        <h2>{title ?? 'More'}</h2>
      </summary>
      {content}
    </details>
  );
}

function Verdict({ editor: { outcome, main, section } }: { editor: Editor }): Html {
  if (outcome === 'outdated') {
    return (
      <p class="notice caution" role="alert" tabindex={-1}>
        Someone else changed this {section.meta.verboseName} while you were editing, so nothing was saved. The
        form now has their changes and yours. Check it, and save again.
      </p>
    );
  }
  if (outcome !== 'invalid') return <></>;
  return (
    <div class="notice bad" role="alert" tabindex={-1}>
      <p>Nothing was saved.{main.errors.length === 0 && ' Correct what is marked below.'}</p>
      {main.errors.map((error) => (
        <p>{error}</p>
      ))}
    </div>
  );
}

function Related({ referrers }: { referrers: readonly Referrers[] }): Html {
  return (
    <section class="card related">
      <h2>Related</h2>
      <ul>
        {referrers.map(({ label, count, href }) => (
          <li>
            <a href={href}>
              {label} <span class="muted">{count}</span>
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** `back` is the state of the list that the user came from. */
export async function editPage(editor: Editor, back: string | undefined): Promise<Html> {
  const { visit, section, main, inlines } = editor;
  const { meta } = section;
  const { key, isNew, isWritable } = main;
  const around = await surroundingsOf(editor);
  // After a refused save, the form's instance holds what was typed.
  const stored = isNew ? undefined : editor.outcome ? await visit.find(meta, key) : main.row;
  const referrers = stored ? await referrersOf(visit, section, stored) : [];
  const canDelete = stored !== undefined && (await visit.may(section, 'delete', stored));
  const canAdd = await visit.may(section, 'add');
  return (
    <Page
      visit={visit}
      title={stored ? nameOf(meta, stored) : `Add ${meta.verboseName}`}
      current={visit.modelUrl(meta)}
      trail={[{ name: titleOf(meta), href: visit.modelUrl(meta, '', new URLSearchParams(back)) }]}
      subtitle={!isWritable && 'Read only'}
      tools={
        <>
          {stored && visit.site.history && (
            <a class="button" href={visit.modelUrl(meta, 'history', { key })}>
              <Icon name="history" />
              History
            </a>
          )}
          {canDelete && (
            <a class="button risky" href={visit.modelUrl(meta, 'delete', { key, back })}>
              Delete
            </a>
          )}
        </>
      }
    >
      <div class="editing">
        <form
          method="post"
          action={visit.modelUrl(meta, isNew ? 'add' : 'change', { key, back })}
          autocomplete="off"
          data-editor={editor.outcome ?? ''}
        >
          <Verdict editor={editor} />
          <input type="hidden" name="$seen" value={main.seen} />
          {section.fieldsets.map((fieldset) => (
            <Group fieldset={fieldset} form={main} around={around} />
          ))}
          {inlines.map((inline) => (
            <Inline inline={inline} around={around} />
          ))}
          {isWritable && (
            <div class="saving">
              <button class="primary">Save</button>
              <button name="$then" value="stay">
                Save and keep editing
              </button>
              {canAdd && (
                <button name="$then" value="add">
                  Save and add another
                </button>
              )}
            </div>
          )}
        </form>
        {referrers.length > 0 && <Related referrers={referrers} />}
      </div>
    </Page>
  );
}
