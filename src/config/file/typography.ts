const ODD_SPACES = /[\u00a0\u2000-\u200a\u202f\u205f\u3000]/g;
const INVISIBLE = /[\u00ad\u200b\u2060\ufeff]/g;

/** At the start of a value: text in straight quotes, text in typographic ones, or a dash that stands alone. */
const MARKS =
  /(?<=^|[[{,]|[:\-–—][ \t\u00a0]|^\s|\s\s|[[{,]\s)(?:("(?:[^"\\\n]|\\.){0,4096}"|'(?:[^'\n]|''){0,4096}')|[“„”«]([^“„”«»\n]{0,1024})[“”»]|[‘‚’]([^‘‚’\n]{0,1024})[‘’]|([‐-—−•])(?=[\s\d]))|([\u00a0\u00ad\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff])/gm;

/** Undoes what word processors and web pages do to YAML. Text in straight quotes is kept as it is. */
export function plainTypography(text: string): string {
  if (!/[\u0080-\uffff]/.test(text)) return text;
  const spaced = text.replace(MARKS, (mark, ...[, , , , space]: (string | undefined)[]) =>
    space ? space.replace(ODD_SPACES, ' ').replace(INVISIBLE, '') : mark,
  );
  return spaced.replace(MARKS, (mark, ...[, double, single, dash]: (string | undefined)[]) => {
    const quoted = double ?? single;
    if (quoted !== undefined) return `'${quoted.replaceAll("'", "''")}'`;
    return dash ? '-' : mark;
  });
}

/** Blanks the fence lines that come along when a whole file is copied out of Markdown. */
export function withoutFence(text: string): string {
  if (!text.trimStart().startsWith('```')) return text;
  return text.replace(/^```\w*[ \t]*$/gm, '');
}

/** Turns the tabs among each line's indentation and list dashes into spaces. */
export function expandTabs(text: string, width: number): string {
  return text.replace(/^(?:[ \t]|-(?=[ \t])){1,512}/gm, (indent) =>
    indent.split('\t').reduce((done, part) => done + ' '.repeat(width - (done.length % width)) + part),
  );
}
