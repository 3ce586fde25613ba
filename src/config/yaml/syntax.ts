import { Composer, type CST, type ErrorCode, Lexer, LineCounter, type ParsedNode, Parser } from 'yaml';
import { ConfigError, type FilePosition } from '../problems.js';

export const MAX_DEPTH = 64;
export const TOO_DEEP = `this is nested more than ${MAX_DEPTH} levels deep: look for brackets that are not closed`;

/** Bounds the parser's memory, since a token takes far more of it than its text does. */
const MAX_TOKENS = 250_000;
const TOO_MANY = `the limit of ${MAX_TOKENS} words and marks is passed here: check that this is the right file`;

const INDENT = 'line it up with the keys or dashes beside it, and close every [ and { above';
const COLON = 'check the indentation, write a space after each colon, and quote text that holds ": "';
const QUOTE = 'put the value in quotes';
const CURES: Partial<Record<ErrorCode, string>> = {
  BAD_INDENT: INDENT,
  BLOCK_AS_IMPLICIT_KEY: COLON,
  MULTILINE_IMPLICIT_KEY: COLON,
  BLOCK_IN_FLOW: 'put a comma between the items, and close every [ and {',
  BAD_SCALAR_START: QUOTE,
  BAD_DQ_ESCAPE: 'use single quotes around text that holds a backslash',
  TAB_AS_INDENT: 'indent with spaces',
  TAG_RESOLVE_FAILED: QUOTE,
};

export interface Syntax {
  readonly text: string;
  readonly root: ParsedNode | null;
  readonly placeOf: (offset: number) => FilePosition & { column: number };
}

/** Throws at the first mistake, because those after it are mostly its consequences. */
export function parseSyntax(text: string, file: string): Syntax {
  const lines = new LineCounter();
  lines.addNewLine(0);
  const placeOf: Syntax['placeOf'] = (offset) => {
    const { line, col } = lines.linePos(offset);
    return { file, line, column: col };
  };
  const refuse = (offset: number, message: string): ConfigError =>
    new ConfigError([{ ...placeOf(offset), message }]);

  const parser = new Parser(lines.addNewLine);
  function* tokens(): Generator<CST.Token> {
    let count = 0;
    for (const lexeme of new Lexer().lex(text)) {
      if (++count > MAX_TOKENS) throw refuse(parser.offset, TOO_MANY);
      for (const token of parser.next(lexeme)) {
        yield token;
        if (token.type === 'error') return;
      }
      // The document and the scalar under way are on the stack too.
      if (parser.stack.length > MAX_DEPTH + 2) throw refuse(parser.offset - 1, TOO_DEEP);
    }
    yield* parser.end();
  }

  let root: ParsedNode | null = null;
  // The library's own search for duplicate keys takes quadratic time.
  for (const document of new Composer({ uniqueKeys: false }).compose(tokens(), true, text.length)) {
    const [error] = document.errors.toSorted((a, b) => a.pos[0] - b.pos[0]);
    if (error) {
      const cure = CURES[error.code] ?? 'check the indentation, quotes, commas and brackets up to here';
      const offset = Math.min(error.pos[0], text.trimEnd().length);
      // After a colon or a backslash the library quotes the file, which may hold a password.
      const cause = error.message.replace(/(?<=\w): .*| \\.*/s, '').slice(0, 120);
      throw refuse(offset, `this is not valid YAML (${cause}): ${cure}`);
    }
    const { contents } = document;
    if (!contents || contents.range[0] === contents.range[1]) continue;
    if (root) throw refuse(document.range[0], 'a second YAML document starts here: remove the "---"');
    root = contents;
  }
  return { text, root, placeOf };
}
