// The control that fits each type of field.
import { ManyToManyRelation, type Field } from '@plectrum/core/backend';
import { MOST_LINKS, splitKeys, type Entry } from '../forms/entry.js';
import type { RowForm } from '../forms/row-form.js';
import { isLink, isNumber } from '../site/models.js';
import { figure, labelOf, shorten } from '../site/words.js';
import { display, type Named } from '../values/display.js';
import { isRange, itemField, toText } from '../values/text.js';
import { Nothing, RowLink, type Html } from './layout.js';
import { Picker, type Labelled } from './picker.js';

/** What the controls of one page share. */
export interface Surroundings {
  /** The rows that a link's text leads to. */
  targetsOf(field: Field, text: string): Named[];
  /** The address of a picker's choices. */
  sourceOf(form: RowForm, field: Field): string;
}

interface Props {
  entry: Entry;
  form: RowForm;
  around: Surroundings;
}

/** A browser empties such a control if its value is of another form. */
const CLOCKS: Record<string, [type: string, form: RegExp]> = {
  date: ['date', /^(\d{4}-\d\d-\d\d)?$/],
  time: ['time', /^(([01]\d|2[0-3]):\d\d:\d\d)?$/],
  datetime: ['datetime-local', /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)?$/],
};

/** The texts that a field may hold, with their labels. */
export function optionsOf(field: Field): [text: string, label: string][] | undefined {
  const choices = field.choices?.filter(([value]) => value !== null);
  if (choices) return choices.map(([value, label]) => [toText(field, field.parse(value)), label]);
  return field.kind === 'boolean'
    ? [
        ['true', 'Yes'],
        ['false', 'No'],
      ]
    : undefined;
}

function hintOf({ field, visit, isEditable }: Entry): string | undefined {
  if (isLink(field) || field.choices) return undefined;
  if (field.kind === 'datetime') return visit.site.timeZone;
  if (!isEditable) return undefined;
  if (itemField(field)) return 'one to a line';
  if (isRange(field)) return 'as [from, to)';
  return { json: 'JSON', binary: 'base64', duration: 'as 2d 04:30:00' }[field.kind as string];
}

const isCheckbox = ({ field, text }: Entry): boolean =>
  field.kind === 'boolean' && !isLink(field) && !field.null && !field.choices && text !== '';

function isTall({ field, text, initial }: Entry): boolean {
  if (isLink(field) || field.choices) return false;
  const isDocument = ['json', 'binary', 'hstore'].includes(field.kind) || itemField(field) !== undefined;
  return isDocument || (field.is('TextField') && !field.primaryKey) || `${text}${initial}`.includes('\n');
}

function inputModeOf(field: Field): 'email' | 'url' | undefined {
  return field.is('EmailField') ? 'email' : field.is('URLField') ? 'url' : undefined;
}

function Control({ entry, form, around, labelled }: Props & { labelled: Labelled }): Html {
  const { field, name, text } = entry;
  if (isLink(field)) {
    const isMany = field instanceof ManyToManyRelation;
    return (
      <Picker
        name={name}
        source={around.sourceOf(form, field)}
        chosen={around.targetsOf(field, text)}
        isMany={isMany}
        labelled={labelled}
      />
    );
  }
  if (isCheckbox(entry)) {
    return (
      <>
        <input type="hidden" name={name} value="false" />
        <input
          {...labelled}
          aria-required={undefined}
          type="checkbox"
          name={name}
          value="true"
          checked={text === 'true'}
        />
      </>
    );
  }
  const options = optionsOf(field);
  if (options) {
    if ((text === '' || entry.isOptional) && !options.some(([value]) => value === ''))
      options.unshift(['', '—']);
    // A stored value that is no longer a choice must survive a save.
    if (!options.some(([value]) => value === text)) options.push([text, text]);
    return (
      <select {...labelled} name={name}>
        {options.map(([value, label]) => (
          <option value={value} selected={value === text}>
            {label}
          </option>
        ))}
      </select>
    );
  }
  if (isTall(entry)) {
    // A parser drops the line end that follows the tag, so one of the text's own needs another before it.
    return (
      <textarea
        {...labelled}
        name={name}
        class={field.kind === 'text' ? undefined : 'code'}
        spellcheck={field.kind === 'text'}
      >{`\n${text}`}</textarea>
    );
  }
  const [clock, pattern] = CLOCKS[field.kind] ?? [];
  // The cure for a time that comes twice is to add an offset, which only a control for text can take.
  const needsText =
    field.kind === 'datetime' && text !== '' && entry.errors.some((error) => error.includes('twice'));
  if (clock && pattern!.test(text) && !needsText)
    return <input {...labelled} type={clock} step="1" name={name} value={text} />;
  return (
    <input
      {...labelled}
      type="text"
      name={name}
      value={text}
      class={isNumber(field) ? 'number' : undefined}
      inputmode={inputModeOf(field)}
      autocomplete="off"
    />
  );
}

/** The value that is stored. */
function Stored({ entry, form, around }: Props): Html {
  const { field, initial, visit } = entry;
  if (isLink(field)) {
    if (entry.isTooLarge)
      return (
        <span>
          More than {figure(MOST_LINKS)} {field.target.verboseNamePlural}
        </span>
      );
    if (splitKeys(initial).length === 0) return <Nothing />;
    return (
      <>
        {around.targetsOf(field, initial).map((target, at) => (
          <>
            {at > 0 && ', '}
            <RowLink {...target} />
          </>
        ))}
      </>
    );
  }
  const text = field.kind === 'json' ? initial : display(field, form.row[field.attname], visit.site.timeZone);
  return text === '' ? (
    <Nothing />
  ) : (
    <span class={field.kind === 'json' ? 'code' : undefined}>{shorten(text, 20_000)}</span>
  );
}

/** A control with its errors and its help. `label` names one that has no label beside it. */
export function Value(props: Props & { label?: string }): Html {
  const { entry, label } = props;
  const { field, name, errors, isOutdated } = entry;
  const help = label === undefined ? field.options.helpText : undefined;
  const hasNotes = errors.length > 0 || isOutdated || help !== undefined;
  const labelled: Labelled = {
    id: `field-${name}`,
    'aria-label': label,
    'aria-describedby': hasNotes ? `notes-${name}` : undefined,
    'aria-invalid': errors.length > 0 ? 'true' : undefined,
    'aria-required': entry.isOptional ? undefined : 'true',
  };
  return (
    <>
      {entry.isEditable ? (
        <Control {...props} labelled={labelled} />
      ) : (
        <div class="fixed">
          <Stored {...props} />
        </div>
      )}
      {hasNotes && (
        <div class="notes" id={`notes-${name}`}>
          {[...new Set(errors)].map((error) => (
            <p class="error">{error}</p>
          ))}
          {isOutdated && (
            <p class="warning">
              Someone else changed this to: <Stored {...props} />
            </p>
          )}
          {help && <p>{help}</p>}
        </div>
      )}
    </>
  );
}

export function Caption({ entry }: { entry: Entry }): Html {
  const isOptional = entry.isEditable && entry.isOptional && !isCheckbox(entry);
  const hint = [hintOf(entry), isOptional && 'optional'].filter(Boolean).join(', ');
  return (
    <>
      {labelOf(entry.field)}
      {hint && <small> {hint}</small>}
    </>
  );
}

export function LabelledValue(props: Props): Html {
  const { entry } = props;
  const isWide = isTall(entry) || entry.field instanceof ManyToManyRelation;
  return (
    <div class={isWide ? 'field wide' : 'field'}>
      {entry.isEditable ? (
        <label for={`field-${entry.name}`}>
          <Caption entry={entry} />
        </label>
      ) : (
        <span class="label">
          <Caption entry={entry} />
        </span>
      )}
      <Value {...props} />
    </div>
  );
}
