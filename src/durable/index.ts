export { connect } from './connect.js';
export { startWorker } from './worker.js';

export type { Client, Connection, ConnectOptions, ListOptions, RunHandle, RunInfo, RunStatus } from './types.js';
export type { RunProgress, Schedule, StartOptions, Worker, WorkerOptions } from './types.js';
