import { playScenarios } from './scenarios.js';
import { database } from './shared/database.js';

await playScenarios();
await database.close();
