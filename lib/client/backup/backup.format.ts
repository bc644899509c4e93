import type { FileFormat } from '../../common/record-lines.js';
import type { Fields } from '../../protocol/fields.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { fullFields } from '../../protocol/instance.writer.js';

/** Version 1 is frozen: any change to what is written needs a new version, and a reader for both. */
export const backupFormat: FileFormat<InstanceInfo> = {
  name: 'nest-cloud-eureka/backup-registry',
  version: 1,
  readRecord: ({ record }) => readInstance(record, 0),
};

export function* backupRecords(instances: readonly InstanceInfo[]): Generator<Fields, void> {
  for (const instance of instances) yield { record: fullFields(instance) };
}
