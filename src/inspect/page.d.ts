/** Made by `scripts/build-page.mjs`. */
declare module '#page' {
  export const html: string;
  /** The Content-Security-Policy that allows this page's own script and style, and nothing else. */
  export const policy: string;
}
