/** What DBOS knows our runs by. Stored runs carry these names. */
export const WORKFLOW = 'taskchart';
export const STEP = 'batch';
export const QUEUE = 'taskchart';
/** Runs that have outlived several workers. A worker takes one at a time, so a harmful one brings no other down. */
export const SUSPECTS_QUEUE = 'taskchart-suspects';
export const CANCEL_TOPIC = 'cancel';
export const RESUME_TOPIC = 'resume';
