/** Control characters, Unicode's line separators, and the marks that reorder text on a screen. */
const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string =>
  character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Text that cannot start a new line or drive a terminal. The escapes are JSON's, so JSON stays valid. */
export const oneLine = (text: string): string => text.replace(UNSAFE, escaped);

/** A tab, or a terminal's code for a colour or a weight. */
// eslint-disable-next-line no-control-regex -- the escape character is what is looked for
const STYLING = /(\t|\u001b\[[\d;]*m)/;

/** As `oneLine`, but the tabs and colours of a user's own format stay. */
export const oneStyledLine = (text: string): string =>
  text
    .split(STYLING)
    .map((part, index) => (index % 2 ? part : oneLine(part)))
    .join('');
