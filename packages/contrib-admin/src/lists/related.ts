import { isHidden, isLink, referredBy, type Link, type Row } from '../site/models.js';
import type { Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { capitalize, figure, titleOf } from '../site/words.js';
import { keyOf } from '../values/keys.js';

const MOST_COUNTED = 1000;

export interface Referrers {
  readonly label: string;
  readonly count: string;
  readonly href: string;
}

/** The lists of rows that refer to a row, as far as the user may see them. */
export async function referrersOf(visit: Visit, { meta }: Section, row: Row): Promise<Referrers[]> {
  const links = meta.lineage
    .flatMap(({ incoming }): unknown[] => incoming.map(({ field }) => field))
    .filter(isLink)
    .filter((link) => !isHidden(link) && row[referredBy(link).attname] !== null)
    .filter(({ options, model }) => !(options.parentLink && meta.lineage.includes(model)))
    .filter(({ model, target }) =>
      [model, target].every((end) => visit.site.sectionOf(end) && visit.canView(end)),
    );

  async function describe(link: Link): Promise<Referrers[]> {
    const { meta: from } = visit.site.sectionOf(link.model)!;
    const rows = visit.rows(from).filter({ [link.name]: row[referredBy(link).attname] });
    if (link.options.parentLink) {
      const child = await rows.first();
      return child ? [{ label: `As ${from.verboseName}`, count: '', href: visit.rowUrl(from, child)! }] : [];
    }
    const count = await rows
      .orderBy()
      .slice(0, MOST_COUNTED + 1)
      .count();
    const isAmbiguous = links.some((other) => other !== link && other.model === link.model);
    const label = isAmbiguous ? `${titleOf(from)} (${link.verboseName})` : capitalize(from.verboseNamePlural);
    const href = visit.modelUrl(from, '', { via: link.name, of: keyOf(link.target.pkFields, row) });
    return [{ label, href, count: count > MOST_COUNTED ? `${figure(MOST_COUNTED)}+` : figure(count) }];
  }
  return (await Promise.all(links.map(describe))).flat();
}
