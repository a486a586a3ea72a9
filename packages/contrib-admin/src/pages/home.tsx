import { recentEvents } from '../history/events.js';
import type { Visit } from '../site/visit.js';
import { titleOf } from '../site/words.js';
import { Timeline } from './history.js';
import { byApp, EmptyState, Icon, Page, type Html } from './layout.js';

const MOST_EVENTS = 8;

export async function homePage(visit: Visit): Promise<Html> {
  const { sections } = visit;
  const mayAdd = await Promise.all(sections.map((section) => visit.may(section, 'add')));
  const recent = visit.site.history && (await recentEvents(visit, 100)).events.slice(0, MOST_EVENTS);
  return (
    <Page visit={visit} title="Overview" current={visit.url('')}>
      <div class="overview">
        <div>
          {sections.length === 0 && (
            <div class="card">
              <EmptyState title="Nothing to show">
                <p class="muted">There are no models that you may view.</p>
              </EmptyState>
            </div>
          )}
          {byApp(visit).map(([app, own]) => (
            <section>
              <h2>{app}</h2>
              <ul class="models">
                {own.map((section) => {
                  const { meta, columns } = section;
                  return (
                    <li class="card">
                      <div>
                        <a class="row" href={visit.modelUrl(meta)}>
                          {titleOf(meta)}
                        </a>
                        <p class="muted">
                          {meta.dbTableComment ?? columns.map(({ label }) => label).join(', ')}
                        </p>
                      </div>
                      {mayAdd[sections.indexOf(section)] && (
                        <a
                          class="button quiet"
                          href={visit.modelUrl(meta, 'add')}
                          aria-label={`Add ${meta.verboseName}`}
                        >
                          <Icon name="plus" />
                        </a>
                      )}
                    </li>
                  );
                })}
              </ul>
            </section>
          ))}
        </div>
        {recent && (
          <section class="recent">
            <h2>Recent changes</h2>
            <div class="card">
              <Timeline visit={visit} events={recent} />
            </div>
          </section>
        )}
      </div>
    </Page>
  );
}
