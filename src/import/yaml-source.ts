import * as v from 'valibot';
import { ConfigError } from '../config/problems.js';
import { type Path, validate, type Yaml } from '../config/yaml/read.js';
import { MOST_ITEMS, type Plan, ImportError } from './plan.js';

export const listOf = <Item>(
  item: v.GenericSchema<unknown, Item>,
  ifNoList = 'this must be a list: start each entry with "- "',
): v.GenericSchema<unknown, Item[]> =>
  v.pipe(v.array(item, ifNoList), v.maxLength(MOST_ITEMS, `at most ${MOST_ITEMS} entries can be imported`));

/** Another tool's YAML or TOML file. */
export class YamlSource {
  constructor(
    readonly yaml: Yaml,
    private readonly plan: Plan,
  ) {}

  /** A key that the schema lacks gets a note, and any other problem throws. */
  read<Schema extends v.GenericSchema>(schema: Schema, path: Path = []): v.InferOutput<Schema> {
    const { output, problems } = validate(schema, this.yaml, path);
    if (output === undefined) throw new ConfigError(problems);
    for (const { line, message } of problems) this.plan.note(line, `${message} (it is left out)`);
    return output;
  }

  line(...path: Path): number {
    return this.yaml.place(path).line;
  }

  refusal(path: Path, problem: string): ImportError {
    const { line, message } = this.yaml.problem(path, problem);
    return new ImportError(line, message);
  }
}
