import { MOST_SHOWN, type InlineSet } from '../forms/inline-set.js';
import type { RowForm } from '../forms/row-form.js';
import { isLink, isNumber } from '../site/models.js';
import { labelOf, titleOf } from '../site/words.js';
import { nameOf } from '../values/display.js';
import { Caption, LabelledValue, Value, type Surroundings } from './controls.js';
import { Icon, Nothing, type Html } from './layout.js';

interface Props {
  inline: InlineSet;
  around: Surroundings;
}

/** The controls that say which row this is, and the one that takes it away. */
function RowTools({ inline, form }: { inline: InlineSet; form: RowForm }): Html {
  const { prefix, key, layout } = form;
  return (
    <div class="row-tools">
      <input type="hidden" name={inline.prefix} value={prefix.split('.')[1]} />
      <input type="hidden" name={`${prefix}$seen`} value={form.seen} />
      {key !== undefined && <input type="hidden" name={`${prefix}$key`} value={key} />}
      {form.isNew && (
        <button type="button" class="quiet" data-remove>
          Remove
        </button>
      )}
      {form.canDelete && (
        <label>
          <input type="checkbox" name={`${prefix}$delete`} checked={form.isDeleted} data-delete /> Delete
          <span class="unseen"> {nameOf(layout.meta, form.row)}</span>
        </label>
      )}
    </div>
  );
}

function Errors({ errors }: { errors: readonly string[] }): Html {
  return (
    <>
      {errors.map((error) => (
        <p class="error">{error}</p>
      ))}
    </>
  );
}

function StackedRow({ inline, around, form }: Props & { form: RowForm }): Html {
  const { meta } = form.layout;
  return (
    <div class="stacked" data-row>
      <div class="bar">
        <h3>{form.isNew ? `New ${meta.verboseName}` : nameOf(meta, form.row)}</h3>
        <RowTools inline={inline} form={form} />
      </div>
      <Errors errors={form.errors} />
      <div class="fields">
        {form.entries.map((entry) => (
          <LabelledValue entry={entry} form={form} around={around} />
        ))}
      </div>
    </div>
  );
}

function TabularRow({ inline, around, form }: Props & { form: RowForm }): Html {
  const { fields } = form.layout;
  return (
    <tbody data-row>
      <tr>
        {fields.map((field) => {
          const entry = form.entries.find((each) => each.field === field);
          return (
            <td
              class={isNumber(field) ? 'narrow' : isLink(field) ? 'broad' : undefined}
              data-label={labelOf(field)}
            >
              {entry ? (
                <Value entry={entry} form={form} around={around} label={labelOf(field)} />
              ) : (
                <div class="fixed">
                  <Nothing />
                </div>
              )}
            </td>
          );
        })}
        <td class="tight">
          <RowTools inline={inline} form={form} />
        </td>
      </tr>
      {form.errors.length > 0 && (
        <tr>
          <td colspan={fields.length + 1}>
            <Errors errors={form.errors} />
          </td>
        </tr>
      )}
    </tbody>
  );
}

function Head({ inline: { layout, forms, template } }: { inline: InlineSet }): Html {
  const entries = [template, ...forms].flatMap((form) => form?.entries ?? []);
  return (
    <thead>
      <tr>
        {layout.fields.map((field) => {
          const entry = entries.find((each) => each.field === field);
          return <th scope="col">{entry ? <Caption entry={entry} /> : labelOf(field)}</th>;
        })}
        <th scope="col">
          <span class="unseen">Removal</span>
        </th>
      </tr>
    </thead>
  );
}

export function Inline({ inline, around }: Props): Html {
  const { visit, layout, forms, template, parent } = inline;
  const { meta } = layout;
  const Row = layout.isStacked ? StackedRow : TabularRow;
  const rows = forms.map((form) => <Row inline={inline} around={around} form={form} />);
  const list =
    visit.site.sectionOf(meta) &&
    visit.modelUrl(visit.site.sectionOf(meta)!.meta, '', { via: layout.key.name, of: parent.key });
  return (
    <section
      class="card inline"
      aria-label={titleOf(meta)}
      data-inline={inline.prefix}
      data-most={layout.maxNum}
    >
      <h2>{titleOf(meta)}</h2>
      <Errors errors={inline.errors} />
      {layout.isStacked ? (
        <div data-rows>{rows}</div>
      ) : (
        <div class="overflow">
          <table data-rows>
            <Head inline={inline} />
            {rows}
          </table>
        </div>
      )}
      <p class="muted none">No {meta.verboseNamePlural} yet.</p>
      {inline.hasMore && (
        <p class="muted">
          These are the first {MOST_SHOWN}. {list && <a href={list}>See them all</a>}
        </p>
      )}
      {template && (
        <>
          <template>
            <Row inline={inline} around={around} form={template} />
          </template>
          <button type="button" data-add>
            <Icon name="plus" />
            Add {meta.verboseName}
          </button>
        </>
      )}
    </section>
  );
}
