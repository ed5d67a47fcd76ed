/** OpenTelemetry's API, once it is known to be there and new enough. */
import { peer } from '#opentelemetry';
import { peerError } from '../support/platform/peer.js';

export type { Attributes, Span, Tracer } from '@opentelemetry/api';

// Its version cannot be read in a bundle, so this looks for what is used.
if (typeof peer?.trace?.setSpan !== 'function' || !peer.SpanStatusCode)
  throw peerError('otel', '@opentelemetry/api 1', '@opentelemetry/api@1', peer && 'another version');

export const { context, SpanStatusCode, trace } = peer;
