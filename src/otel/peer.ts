/** The package's `#opentelemetry` import. Under Node the build gives `undefined` for it where it is not installed. */
export * as peer from '@opentelemetry/api';
