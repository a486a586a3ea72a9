import type { Child } from 'hono/jsx';
import type { JSX } from 'hono/jsx/jsx-runtime';
import { assetUrl } from '../assets/assets.js';
import type { Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { inWords, titleOf } from '../site/words.js';
import type { Named } from '../values/display.js';

export type Html = JSX.Element;

const ICONS = {
  logo: 'M12 21c-3-2.5-8-8.5-8-13 0-3 3.5-4.5 8-4.5S20 5 20 8c0 4.5-5 10.5-8 13z',
  menu: 'M4 7h16M4 12h16M4 17h16',
  home: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z',
  diagram: 'M3 4h7v5H3zM14 15h7v5h-7zM6.5 9v8.5H14',
  history: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7v5l3 2',
  search: 'M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM16 16l4 4',
  filter: 'M4 7h16M7 12h10M10 17h4',
  plus: 'M12 5v14M5 12h14',
  download: 'M12 4v11M7 11l5 5 5-5M5 20h14',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  cross: 'M7 7l10 10M17 7L7 17',
};

export function Icon({ name }: { name: keyof typeof ICONS }): Html {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 24 24" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

export function Nothing(): Html {
  return (
    <span class="nothing">
      <span aria-hidden="true">—</span>
      <span class="unseen">Empty</span>
    </span>
  );
}

export function RowLink({ name, href }: Omit<Named, 'key'>): Html {
  return href ? <a href={href}>{name}</a> : <span>{name}</span>;
}

export function EmptyState({ title, children }: { title: string; children?: Child }): Html {
  return (
    <div class="empty">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** The sections that a user may view, by the name of their app. */
export function byApp({ sections }: Visit): [app: string, sections: Section[]][] {
  const apps = [...new Set(sections.map(({ meta }) => meta.appLabel))];
  const sorted = sections.toSorted((a, b) => titleOf(a.meta).localeCompare(titleOf(b.meta)));
  return apps.map((app) => [inWords(app), sorted.filter(({ meta }) => meta.appLabel === app)]);
}

export function Document({ base, title, children }: { base: string; title: string; children: Child }): Html {
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{title}</title>
        <link rel="icon" href={assetUrl(base, 'icon.svg')} />
        <link rel="stylesheet" href={assetUrl(base, 'admin.css')} />
        <script type="module" src={assetUrl(base, 'admin.js')}></script>
      </head>
      <body>{children}</body>
    </html>
  );
}

function Navigation({ visit, current }: { visit: Visit; current: string | undefined }): Html {
  const item = (href: string, content: Child): Html => (
    <li>
      <a href={href} aria-current={href === current ? 'page' : undefined}>
        {content}
      </a>
    </li>
  );
  return (
    <nav id="menu" popover="auto" aria-label="Models">
      <ul>
        {item(
          visit.url(''),
          <>
            <Icon name="home" />
            Overview
          </>,
        )}
        {item(
          visit.url('/-/diagram'),
          <>
            <Icon name="diagram" />
            Diagram
          </>,
        )}
        {visit.site.history &&
          item(
            visit.url('/-/history'),
            <>
              <Icon name="history" />
              History
            </>,
          )}
      </ul>
      {byApp(visit).map(([app, sections]) => (
        <>
          <p class="caption">{app}</p>
          <ul>{sections.map(({ meta }) => item(visit.modelUrl(meta), titleOf(meta)))}</ul>
        </>
      ))}
      <p class="user">{visit.userName}</p>
    </nav>
  );
}

interface PageProps {
  visit: Visit;
  title: string;
  /** The address of the menu's item that the page belongs to. */
  current?: string;
  trail?: readonly { name: string; href?: string }[];
  subtitle?: Child;
  tools?: Child;
  children: Child;
}

export function Page({ visit, title, current, trail = [], subtitle, tools, children }: PageProps): Html {
  const siteTitle = visit.site.options.title ?? 'Admin';
  return (
    <Document base={visit.base} title={`${title} · ${siteTitle}`}>
      <header class="side">
        <a class="skip" href="#content">
          Skip to the content
        </a>
        <div class="brand">
          <a href={visit.url('')}>
            <Icon name="logo" />
            {siteTitle}
          </a>
          <button type="button" class="quiet" popovertarget="menu" aria-label="Menu">
            <Icon name="menu" />
          </button>
        </div>
        <Navigation visit={visit} current={current} />
      </header>
      <main id="content">
        <div class="heading">
          <div>
            {trail.length > 0 && (
              <nav class="trail" aria-label="Breadcrumbs">
                {trail.map((step) => (
                  <RowLink {...step} />
                ))}
              </nav>
            )}
            <h1>{title}</h1>
            {subtitle && <p class="muted">{subtitle}</p>}
          </div>
          <div class="tools">{tools}</div>
        </div>
        {visit.notice && (
          <p class="notice good" role="status">
            {visit.notice}
          </p>
        )}
        {children}
      </main>
    </Document>
  );
}

const ERROR_TITLES: Record<number, string> = {
  401: 'Sign in first',
  403: 'Not allowed',
  404: 'Not found',
  413: 'Too large',
  500: 'Something went wrong',
};

/** Without a visit, nothing is known of the user, and so nothing of the models is shown. */
export function ErrorPage({
  base,
  visit,
  status,
  message,
}: {
  base: string;
  visit?: Visit;
  status: number;
  message: string;
}): Html {
  const title = ERROR_TITLES[status] ?? 'That cannot be done';
  if (!visit) {
    return (
      <Document base={base} title={title}>
        <main class="alone">
          <h1>{title}</h1>
          <p class="muted">{message}</p>
        </main>
      </Document>
    );
  }
  return (
    <Page visit={visit} title={title}>
      <div class="card empty">
        <p role="alert">{message}</p>
        <a class="button" href={visit.url('')}>
          Go to the overview
        </a>
      </div>
    </Page>
  );
}
