import { offeredActions } from '../changes/actions.js';
import { cellsOf, fieldOf, type Cell } from '../lists/cells.js';
import { isOwnField, type Listing, type ListPage, type Total } from '../lists/listing.js';
import { isNumber, type Row } from '../site/models.js';
import type { Column } from '../site/section.js';
import { capitalize, counted, shorten, titleOf } from '../site/words.js';
import { display, nameOf } from '../values/display.js';
import { keyOf } from '../values/keys.js';
import { filterForm } from './filters.js';
import { EmptyState, Icon, Nothing, Page, RowLink, type Html } from './layout.js';

const LONGEST_CELL = 100;
const TINTS = 6;
const QUALIFIERS: Record<Total['is'], string> = { exact: '', estimated: 'about ', exceeded: 'more than ' };

function CellContent({ listing, column, cell }: { listing: Listing; column: Column; cell: Cell }): Html {
  const { value, target } = cell;
  const field = fieldOf(column);
  if (target) return <RowLink {...target} />;
  const text = shorten(
    field?.kind === 'json' ? cell.text : display(field, value, listing.visit.site.timeZone),
    LONGEST_CELL,
  );
  if (text === '') return <Nothing />;
  if (field?.choices && isOwnField(column)) {
    const place = Math.max(
      0,
      field.choices.findIndex(([, label]) => label === text),
    );
    return <span class={`tag tint${place % TINTS}`}>{text}</span>;
  }
  if (typeof value !== 'boolean') return <>{text}</>;
  return (
    <>
      <Icon name={value ? 'check' : 'cross'} />
      <span class="unseen">{text}</span>
    </>
  );
}

function Heading({ listing, column, isRight }: { listing: Listing; column: Column; isRight: boolean }): Html {
  const { visit, section, query } = listing;
  const { name, label } = column;
  const sort = query.get('sort') ?? section.ordering[0];
  const direction = sort === name ? 'ascending' : sort === `-${name}` ? 'descending' : undefined;
  const href = visit.modelUrl(
    section.meta,
    '',
    listing.state({ sort: direction === 'ascending' ? `-${name}` : name }),
  );
  return (
    <th scope="col" aria-sort={direction} class={isRight ? 'right' : undefined}>
      {listing.isSortable(column) ? <a href={href}>{label}</a> : label}
    </th>
  );
}

interface TableProps {
  listing: Listing;
  rows: readonly Row[];
  cells: readonly Cell[][];
  canChoose: boolean;
}

function Table({ listing, rows, cells, canChoose }: TableProps): Html {
  const {
    visit,
    section: { meta },
    columns,
    query,
  } = listing;
  const isRight = columns.map((column, at) => {
    const field = fieldOf(column);
    return field
      ? isNumber(field) && !field.primaryKey
      : cells.some((line) => /^-?[\d.]+$/.test(line[at].text));
  });
  // The first column leads to the row. After a bare number, so does the second.
  const leading =
    fieldOf(columns[0])?.auto && columns[1]?.path?.field.kind === 'text' && !cells[0][1].target ? 2 : 1;
  const line = (row: Row, own: readonly Cell[]): Html => {
    const key = keyOf(meta.pkFields, row);
    const href = visit.modelUrl(meta, 'change', { key, back: String(query) });
    return (
      <tr>
        {canChoose && (
          <td class="tick">
            <input type="checkbox" name="key" value={key} aria-label={`Choose ${nameOf(meta, row)}`} />
          </td>
        )}
        {own.map((cell, at) => {
          const shown =
            at < leading && cell.target ? { ...cell, target: { ...cell.target, href: undefined } } : cell;
          const content = <CellContent listing={listing} column={columns[at]} cell={shown} />;
          return (
            <td class={isRight[at] ? 'right' : undefined}>
              {at < leading ? (
                <a class="row" href={href}>
                  {content}
                </a>
              ) : (
                content
              )}
            </td>
          );
        })}
      </tr>
    );
  };
  return (
    <div class="overflow" tabindex={0} role="region" aria-label={titleOf(meta)}>
      <table class="rows">
        <thead>
          <tr>
            {canChoose && (
              <td class="tick">
                <input type="checkbox" aria-label="Choose this page" data-page />
              </td>
            )}
            {columns.map((column, at) => (
              <Heading listing={listing} column={column} isRight={isRight[at]} />
            ))}
          </tr>
        </thead>
        <tbody>{rows.map((row, at) => line(row, cells[at]))}</tbody>
      </table>
    </div>
  );
}

function Pages({ listing, page: { next, previous } }: { listing: Listing; page: ListPage }): Html {
  const step = (label: string, isOpen: unknown, changes = {}): Html =>
    isOpen ? (
      <a class="button" href={listing.visit.modelUrl(listing.section.meta, '', listing.state(changes))}>
        {label}
      </a>
    ) : (
      <button type="button" disabled>
        {label}
      </button>
    );
  if (!next && !previous) return <></>;
  return (
    <nav class="tools" aria-label="Pages">
      {previous && step('First', true)}
      {step('Previous', previous, { before: previous })}
      {step('Next', next, { after: next })}
    </nav>
  );
}

export async function listPage(listing: Listing): Promise<Html> {
  const { visit, section, query, parent, problems } = listing;
  const { meta } = section;
  const [page, total, finder] = await Promise.all([
    listing.page(section.pageSize, query.get('after'), query.get('before')),
    listing.total(),
    filterForm(listing),
  ]);
  const { rows } = page;
  const cells = await cellsOf(listing, rows);
  const actions = await offeredActions(visit, section);
  const amount = QUALIFIERS[total.is] + counted(total.count, meta);
  const hasInstants = cells.some((line) => line.some(({ value }) => value instanceof Date));
  const addButton = (await visit.may(section, 'add')) && (
    <a class="button primary" href={visit.modelUrl(meta, 'add', { back: String(query) })}>
      <Icon name="plus" />
      Add {meta.verboseName}
    </a>
  );
  const isNarrowed = listing.isFiltered || parent !== undefined || total.count > 0;
  return (
    <Page
      visit={visit}
      title={titleOf(meta)}
      current={visit.modelUrl(meta)}
      subtitle={
        <>
          <span data-total>{capitalize(amount)}</span>
          {parent && (
            <>
              {' '}
              with the {parent.link.target.verboseName} <RowLink {...parent} />
            </>
          )}
        </>
      }
      tools={
        <>
          {rows.length > 0 && (
            <a class="button" href={visit.modelUrl(meta, 'export', listing.state())} download>
              <Icon name="download" />
              Export CSV
            </a>
          )}
          {addButton}
        </>
      }
    >
      {finder}
      {problems.size > 0 && (
        <p class="notice bad" role="alert">
          A filter cannot be used. {[...problems.values()].join(' ')}
        </p>
      )}
      <form
        method="post"
        action={visit.modelUrl(meta, 'action', listing.state())}
        class="card list"
        data-chooser
      >
        {rows.length > 0 ? (
          <Table listing={listing} rows={rows} cells={cells} canChoose={actions.size > 0} />
        ) : (
          <EmptyState
            title={isNarrowed ? `No ${meta.verboseNamePlural} match` : `No ${meta.verboseNamePlural} yet`}
          >
            <p class="muted">
              {isNarrowed
                ? 'Try other words, or fewer filters.'
                : 'Those that are added will be listed here.'}
            </p>
          </EmptyState>
        )}
        {actions.size > 0 && rows.length > 0 && (
          <div class="actions">
            <strong data-chosen aria-live="polite"></strong>
            {(page.next ?? page.previous) && (
              <label>
                <input type="checkbox" name="all" /> All that match: {amount}
              </label>
            )}
            {[...actions].map(([name, label]) => (
              <button name="action" value={name} class={name === 'delete' ? 'risky' : undefined}>
                {label}
              </button>
            ))}
          </div>
        )}
      </form>
      <div class="bar">
        <p class="muted">{hasInstants && `Times are in ${visit.site.timeZone}.`}</p>
        <Pages listing={listing} page={page} />
      </div>
    </Page>
  );
}
