/** A mistake in a definition, a setting or an option. The message names the task, the value and the fix. */
export class DefinitionError extends Error {
  override name = 'DefinitionError';
}
