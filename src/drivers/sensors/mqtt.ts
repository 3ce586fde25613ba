import * as v from 'valibot';
import type { SensorDriver } from '../driver.js';
import { expires, fedSensor } from './push.js';
import { described } from '../../util/described.js';
import { temperatureUnit, text } from '../../util/units.js';

/** A broker drops a client that uses a topic with a control character or a non-character. */
export const topic = v.pipe(
  text,
  v.maxLength(1024, 'this is too long for a topic: use 1024 characters or fewer'),
  v.check(
    (typed) => !/[+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u.test(typed),
    'name one topic, with no + or # and on one line',
  ),
);

const options = v.object({
  topic: described(topic, 'The topic to subscribe to.'),
  key: described(v.optional(text), 'A path into a JSON payload, with dots between levels.'),
  unit: described(v.optional(temperatureUnit, 'celsius'), '`celsius` or `millicelsius`.'),
  expires,
});

export type MqttOptions = v.InferOutput<typeof options>;

/** Only holds the reading. The server subscribes and parses, so that no client library is loaded here. */
export const mqttSensor: SensorDriver<MqttOptions> = {
  options,
  fedBy: 'broker',
  open: ({ topic, expires }, { machine }) => fedSensor(`the topic ${topic}`, expires, machine.clock),
};
