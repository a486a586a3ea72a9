// Finds the statements in raw SQL that would end the transaction of an atomic() block, before they are sent.
// What only the server can know, such as a procedure that commits, shows afterwards in `inTransaction`.

const MENTION = /\b(commit|rollback|abort|begin|start|end|prepare)\b/i;

const COMMENT = String.raw`--[^\n]*|/\*[^]*?\*/`;
const NAME_OR_BODY = String.raw`"[^"]*"|\x60[^\x60]*\x60|(?<![\w$])\$(\w*)\$[^]*?\$\1\$`;
/** Whether a backslash escapes a quote depends on the database and its settings, so both readings are made. */
const NOT_CODE = [String.raw`'[^']*'`, String.raw`'[^'\\]*(?:\\[^][^'\\]*)*'`].map(
  (text) => new RegExp(`${COMMENT}|${NAME_OR_BODY}|${text}`, 'g'),
);

const ENDS = /^(commit|abort|end|rollback(?!(\s+(work|transaction))?\s+to\b)|prepare\s+transaction)\b/i;
const BEGINS =
  /^(start\s+transaction\b|begin(\s*$|\s+(work|transaction|deferred|immediate|exclusive|isolation|read)\b))/i;

/** The first words of the first such statement in `sql`, if there is one. */
export function transactionControlIn(sql: string): string | undefined {
  if (!MENTION.test(sql)) return undefined;
  const [plain, escaped] = NOT_CODE.map((notCode) => firstControl(sql.replace(notCode, ' ')));
  return plain && escaped;
}

function firstControl(code: string): string | undefined {
  // The body of a trigger or a routine has statements of its own, up to its END.
  let openBodies = 0;
  for (const statement of code.split(';').map((text) => text.trim())) {
    if (openBodies === 0) {
      const control = ENDS.exec(statement) ?? BEGINS.exec(statement);
      if (control) return control[0].toUpperCase();
    } else if (/^end\b(?!\s+(if|loop|case|while|repeat|for)\b)/i.test(statement)) {
      openBodies--;
    }
    openBodies += statement.match(/\bbegin\b/gi)?.length ?? 0;
  }
  return undefined;
}
