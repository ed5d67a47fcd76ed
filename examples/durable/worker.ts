import { formatChain } from 'taskchart';
import { startWorker } from 'taskchart/durable';
import { BookTrip } from './book-trip.js';

const worker = await startWorker({ tasks: [BookTrip], version: '1', dataDir: process.argv[2] });
// The second process starts the same id, and so gets the same run.
const handle = await worker.start(BookTrip, { traveller: 'Ada' }, { id: 'trip-1' });
console.log(`\n${formatChain(await handle.result())}`);
await worker.stop();
