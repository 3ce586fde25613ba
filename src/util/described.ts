import * as v from 'valibot';

/**
 * Adds to the schema of a config key the sentence that the reference and editors show for it.
 * `defaultText` is for a key whose default is applied later, and so is not in its schema.
 */
export const described = <Schema extends v.GenericSchema>(
  schema: Schema,
  description: string,
  defaultText?: string,
): Schema => v.pipe(schema, v.description(description), v.metadata({ defaultText })) as unknown as Schema;
