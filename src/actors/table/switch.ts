/** The test suite turns them off, to run on XState's own interpreter as well. No entry point exports this. */
export const tables = { areOn: true };
