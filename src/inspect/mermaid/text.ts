/** Mermaid reads even quoted text as markup, and finds keywords in it, but leaves character codes alone. */
export const quoted = (text: string): string =>
  `"${text.replace(/[^\p{L}\p{N} ,.]|(?<=direction) /giu, (character) => `#${character.codePointAt(0)};`)}"`;

export const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
