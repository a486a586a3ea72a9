import { filterKind } from '../lists/conditions.js';
import { searchFieldsOf, type Listing } from '../lists/listing.js';
import { isLink, referredBy } from '../site/models.js';
import type { Path } from '../site/paths.js';
import { uncapitalize } from '../site/words.js';
import { nameTargets } from '../values/display.js';
import { decodeValue } from '../values/keys.js';
import { optionsOf } from './controls.js';
import { Icon, type Html } from './layout.js';
import { Picker } from './picker.js';

const INPUT_TYPES: Record<string, string> = { date: 'date', datetime: 'date', time: 'time' };

async function filterControls({ visit, section, query }: Listing, path: Path): Promise<Html> {
  const { field, label } = path;
  const name = `f.${path.text}`;
  const select = (part: string, options: string[][], ownLabel: string): Html => (
    <select name={name + part} aria-label={ownLabel} class={part ? 'emptiness' : undefined}>
      <option value="">Any</option>
      {options.map(([value, text]) => (
        <option value={value} selected={value === query.get(name + part)}>
          {text}
        </option>
      ))}
    </select>
  );
  const input = (part: string, hint: string): Html => (
    <input
      type={INPUT_TYPES[field.kind] ?? 'text'}
      name={name + part}
      value={query.get(name + part) ?? ''}
      placeholder={hint}
      aria-label={`${label} ${hint.toLowerCase()}`}
    />
  );
  const key = query.get(name);
  const chosen =
    isLink(field) && key ? await nameTargets(visit, field, [decodeValue(referredBy(field), key)]) : [];
  const source = visit.modelUrl(section.meta, 'choices', { filter: path.text });
  const kind = filterKind(path);
  return (
    <>
      {kind === 'link' && (
        <Picker
          name={name}
          source={source}
          chosen={[...chosen.values()]}
          labelled={{ id: name, 'aria-label': label }}
        />
      )}
      {kind === 'choice' &&
        select(
          '',
          optionsOf(field)!.filter(([value]) => value !== ''),
          label,
        )}
      {kind === 'contains' && input('', 'Contains')}
      {kind === 'exact' && input('', 'Equals')}
      {kind === 'range' && [input('.from', 'From'), input('.to', 'To')]}
      {field.null &&
        select(
          '.empty',
          [
            ['true', 'Empty'],
            ['false', 'Not empty'],
          ],
          `${label} is empty`,
        )}
    </>
  );
}

/** The search and the filters, as a form that puts them in the URL. */
export async function filterForm(listing: Listing): Promise<Html> {
  const { visit, section, query, filters } = listing;
  const searched = searchFieldsOf(visit, section).map(({ path }) => uncapitalize(path.label));
  if (searched.length + filters.length === 0) return <></>;
  const controls = await Promise.all(filters.map((path) => filterControls(listing, path)));
  const active = filters.filter(({ text }) =>
    [...query.keys()].some((name) => name.split('.')[1] === text),
  ).length;
  const kept = ['sort', 'via', 'of'].filter((name) => query.has(name));
  const cleared = visit.modelUrl(
    section.meta,
    '',
    Object.fromEntries(kept.map((name) => [name, query.get(name)!])),
  );
  return (
    <form method="get" action={visit.modelUrl(section.meta)} class="finding" role="search" data-finder>
      {kept.map((name) => (
        <input type="hidden" name={name} value={query.get(name)!} />
      ))}
      {searched.length > 0 && (
        <div class="search">
          <Icon name="search" />
          <input
            type="search"
            name="q"
            value={query.get('q') ?? ''}
            aria-label="Search"
            placeholder={`Search by ${searched.join(', ')}`}
          />
        </div>
      )}
      {filters.length > 0 && (
        <details open={active > 0}>
          <summary class="button">
            <Icon name="filter" />
            Filters{active > 0 && <span class="badge">{active}</span>}
          </summary>
          <div class="filters">
            {filters.map((path, at) => (
              <fieldset class={`${filterKind(path)} ${path.field.kind}`}>
                <legend>{path.label}</legend>
                <div>{controls[at]}</div>
              </fieldset>
            ))}
            <button>Apply</button>
          </div>
        </details>
      )}
      {listing.isFiltered && (
        <a class="button quiet" href={cleared}>
          Clear
        </a>
      )}
    </form>
  );
}
