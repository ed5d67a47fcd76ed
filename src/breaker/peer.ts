/** The package's `#cockatiel` import. Under Node the build gives `undefined` for it where it is not installed. */
export * as peer from 'cockatiel';
