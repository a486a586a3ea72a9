import type { Events, HistoryEvent } from '../history/events.js';
import type { Visit } from '../site/visit.js';
import { wallClock } from '../values/zones.js';
import { EmptyState, Nothing, RowLink, type Html } from './layout.js';

const VERBS = { add: 'added', change: 'changed', delete: 'deleted' };

function Changes({ event: { changes, kind } }: { event: HistoryEvent }): Html {
  return (
    <dl class="changes">
      {changes.map(({ label, from, to }) => (
        <div>
          <dt>{label}</dt>
          <dd>
            {to === undefined && 'Edited'}
            {to !== undefined && kind === 'change' && <>{from ? <del>{from}</del> : <Nothing />} → </>}
            {to !== undefined && (to ? <ins>{to}</ins> : <Nothing />)}
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function Timeline({ visit, events }: { visit: Visit; events: Events['events'] }): Html {
  if (events.length === 0) {
    return (
      <EmptyState title="No changes yet">
        <p class="muted">What is done in the admin will be listed here.</p>
      </EmptyState>
    );
  }
  return (
    <ol class="timeline">
      {events.map((event) => (
        <li class={event.kind}>
          <p>
            <strong>{event.userName}</strong>{' '}
            {event.kind === 'action' ? `ran “${event.details.label}” on` : VERBS[event.kind]} the{' '}
            {event.section.meta.verboseName} <RowLink name={event.rowName} href={event.href} />
          </p>
          <time datetime={event.at.toISOString()}>
            {wallClock(event.at, visit.site.timeZone).slice(0, 16)}
          </time>
          {event.changes.length > 0 && <Changes event={event} />}
        </li>
      ))}
    </ol>
  );
}

/** A page of events, with the link to the next. */
export function History({ visit, page: { events, next } }: { visit: Visit; page: Events }): Html {
  const older = new URL(visit.request.url).searchParams;
  older.set('after', next ?? '');
  return (
    <div class="column">
      <div class="card">
        <Timeline visit={visit} events={events} />
      </div>
      <div class="bar">
        <p class="muted">Times are in {visit.site.timeZone}.</p>
        {next && (
          <a class="button" href={`?${older}`}>
            Older
          </a>
        )}
      </div>
    </div>
  );
}
