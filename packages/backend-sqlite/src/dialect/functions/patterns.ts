// Django's REGEXP takes Python's patterns. These turn them into JavaScript's, and ours into Python's.

/** An escape, a whole class, the start of a named group or a reference to one, or any one character. */
const PIECE = /\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?P<|\(\?P=\w+\)|\{,\d+\}|./gsu;
const WORD = String.raw`\p{L}\p{N}_`;
const EDGE = `(?:(?<=[${WORD}])(?![${WORD}])|(?<![${WORD}])(?=[${WORD}]))`;

/** Python's classes are those of Unicode, unless it is told otherwise. */
const UNICODE_CLASSES: Readonly<Record<string, string>> = {
  '\\d': String.raw`\p{Nd}`,
  '\\D': String.raw`\P{Nd}`,
  '\\w': `[${WORD}]`,
  '\\W': `[^${WORD}]`,
  '\\b': EDGE,
  '\\B': `(?!${EDGE})`,
};

/** Unicode mode refuses needless escapes, such as `\#`. */
const plainly = (escape: string): string =>
  /^\\\w/.test(escape) ? escape : `\\u{${escape.codePointAt(1)!.toString(16)}}`;

function classFromPython(written: string, isAscii: boolean): string {
  return written.replace(/^(\[\^?)\]/, '$1\\]').replace(/\\./gsu, (escape) => {
    if (isAscii || !/[dDw]/.test(escape)) return plainly(escape);
    return escape === '\\w' ? WORD : UNICODE_CLASSES[escape];
  });
}

/** The regular expression that matches what Python's would. */
export function fromPython(pattern: string): RegExp {
  const [prefix] = /^(?:\(\?[aimsu]+\))*/.exec(pattern)!;
  const [isAscii, byLine] = [prefix.includes('a'), prefix.includes('m')];
  const anchors: Readonly<Record<string, string>> = {
    '\\A': '^',
    '\\Z': '$',
    '\\z': '$',
    '^': byLine ? '(?<![^\\n])' : '^',
    $: byLine ? '(?![^\\n])' : '(?=\\n?$)',
    '.': prefix.includes('s') ? '[^]' : '[^\\n]',
    '(?P<': '(?<',
    ']': '\\]',
  };
  const source = pattern.slice(prefix.length).replace(PIECE, (piece) => {
    if (Object.hasOwn(anchors, piece)) return anchors[piece];
    if (piece.startsWith('[')) return classFromPython(piece, isAscii);
    if (piece.startsWith('(?P=')) return `\\k<${piece.slice(4, -1)}>`;
    if (piece.startsWith('{,')) return `{0${piece.slice(1)}`;
    if (!piece.startsWith('\\')) return piece;
    return (isAscii ? undefined : UNICODE_CLASSES[piece]) ?? plainly(piece);
  });
  return new RegExp(source, prefix.includes('i') ? 'iu' : 'u');
}

/** What Python reads in another way or not at all, and has no simple other spelling for. */
const NOT_PYTHON = /\[:|\[\^?\]|\(\?<|\\[^\WdDwWbBnrt]/;

/** The Python pattern that matches what one of ours does, if there is a simple one. */
export function toPython(pattern: string, ignoresCase: boolean): string | undefined {
  // Python's ASCII classes come with an ASCII idea of case.
  const hasClasses = /\\[dwb]/i.test(pattern);
  if (NOT_PYTHON.test(pattern) || (ignoresCase && hasClasses)) return undefined;
  const flags = `s${hasClasses ? 'a' : ''}${ignoresCase ? 'i' : ''}`;
  return `(?${flags})${pattern.replace(PIECE, (piece) => (piece === '$' ? '\\Z' : piece))}`;
}
