import { isLink } from '../site/models.js';
import { Refusal } from '../site/refusal.js';
import { cellsOf, fieldOf } from './cells.js';
import type { Listing, ListPage } from './listing.js';

const BATCH = 1000;
const NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/;
/** What a spreadsheet would run, with the full-width signs that some take for the same. */
const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;

function quote(text: string): string {
  const inert = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  // Some spreadsheets split at semicolons and tabs.
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

const line = (texts: string[]): string => `${texts.map(quote).join(',')}\r\n`;

/** Every row of a list, read a batch at a time as the download goes on. A key takes two columns: name and key. */
export async function exportCsv(listing: Listing): Promise<Response> {
  const { visit, section, columns, problems } = listing;
  if (problems.size > 0) throw new Refusal(400, [...problems.values()].join(' '));
  const isKey = columns.map((column) => isLink(fieldOf(column)));
  const linesOf = async ({ rows }: ListPage): Promise<string> => {
    const texts = (await cellsOf(listing, rows)).map((cells) =>
      cells.flatMap(({ text, target }, at) => (isKey[at] ? [target?.name ?? '', text] : [text])),
    );
    return texts.map(line).join('');
  };

  // A fault in the first batch can still be shown as a page.
  let page = await listing.page(BATCH, null);
  const head = line(columns.flatMap(({ label }, at) => (isKey[at] ? [label, `${label} key`] : [label])));
  const start = `\uFEFF${head}${await linesOf(page)}`;

  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const [writer, encoder] = [writable.getWriter(), new TextEncoder()];
  // The loop starts here, and not in a callback of the stream's, so that it stays in the request's scopes.
  const send = async (): Promise<void> => {
    // A write fails only when the download has been cancelled.
    const write = (text: string): Promise<boolean> =>
      writer.write(encoder.encode(text)).then(
        () => true,
        () => false,
      );
    let isWanted = await write(start);
    while (isWanted && page.next !== null) {
      page = await listing.page(BATCH, page.next);
      isWanted = await write(await linesOf(page));
    }
    if (isWanted) await writer.close().catch(() => {});
  };
  visit.streaming = send().catch((error) => {
    console.error(error);
    return writer.abort(error);
  });
  const name = section.meta.verboseNamePlural.replace(/\W+/g, '-');
  return new Response(readable, {
    headers: {
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': `attachment; filename="${name}.csv"`,
    },
  });
}
