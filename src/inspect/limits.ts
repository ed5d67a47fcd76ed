/** How many tasks of one run reach the page. */
export const TASKS_PER_RUN = 5_000;

/** And how many more, of those that failed, wait, are outstanding, or are the workflow's own steps. */
export const ROOM_FOR_TROUBLE = 1_000;
