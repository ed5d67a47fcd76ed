/** Control characters, Unicode's line separators, and the marks that reorder text on a screen. */
const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string =>
  character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Text that cannot start a new line or drive a terminal. The escapes are JSON's, so JSON stays valid. */
export const oneLine = (text: string): string => text.replace(UNSAFE, escaped);
