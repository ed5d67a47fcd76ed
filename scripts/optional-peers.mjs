// An ES module cannot catch the failure of its own import. So under Node an entry gets its optional package through
// a CommonJS file, and can name the command that installs it. Bundlers get the plain import.
import { writeFileSync } from 'node:fs';

export const optionalPeers = {
  'peer-cockatiel': { name: 'cockatiel', source: 'src/breaker/peer.ts' },
  'peer-opentelemetry': { name: '@opentelemetry/api', source: 'src/otel/peer.ts' },
};

const loaderOf = (name) => `'use strict';
exports.peer = undefined;
try {
  exports.peer = require('${name}');
} catch (error) {
  if (error.code !== 'MODULE_NOT_FOUND') throw error;
}
`;

export function writeLoaders() {
  for (const [file, { name }] of Object.entries(optionalPeers)) writeFileSync(`dist/${file}.cjs`, loaderOf(name));
}
