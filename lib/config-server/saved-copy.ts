import type { LoggerService } from '@nestjs/common';
import type { Clock } from '../common/clock.js';
import { describeError } from '../common/log-text.js';
import type { FileContent, FileFormat, JsonObject } from '../common/record-lines.js';
import { VersionedFile } from '../common/versioned-file.js';
import type { PropertySource, RemoteValue } from './environment.reader.js';

export interface Answer {
  /** Which import, application, profiles and labels it is for. It holds no URL or login. */
  readonly question: string;
  readonly sources: readonly PropertySource[];
}

/** Version 1 is frozen: any change to what is written needs a new version, and a reader for both. */
const format: FileFormat<Answer> = {
  name: 'nest-cloud-eureka/config-server',
  version: 1,
  readRecord: ({ question, sources }: JsonObject): Answer => {
    if (typeof question === 'string' && Array.isArray(sources) && sources.every(isSource)) {
      return { question, sources };
    }
    throw new Error('it is not an answer of a Config Server');
  },
};

/** The last answers of the Config Servers, on disk. */
export class SavedCopy {
  private readonly file: VersionedFile<Answer>;
  private content?: Promise<FileContent<Answer> | undefined>;

  constructor(
    path: string,
    clock: Clock,
    private readonly logger: LoggerService,
  ) {
    this.file = new VersionedFile(path, format, clock, logger);
  }

  async find(question: string): Promise<(Answer & { description: string }) | undefined> {
    const content = await this.read();
    const answer = content?.items.find((item) => item.question === question);
    if (!content || !answer) return undefined;
    const description = `${this.file.label}, saved at ${new Date(content.savedAt).toISOString()}`;
    return { ...answer, description };
  }

  /** Reports trouble and never rejects. */
  async save(answers: readonly Answer[]): Promise<void> {
    // Reading moves aside a file that is not ours to write over.
    await this.read();
    await this.file.write(answers.map((answer) => ({ ...answer }))).catch((error: unknown) => {
      this.logger.error(`Cannot save ${this.file.label}: ${describeError(error)}`);
    });
  }

  private read(): Promise<FileContent<Answer> | undefined> {
    return (this.content ??= this.file.read());
  }
}

function isSource(source: Partial<PropertySource> | null): source is PropertySource {
  const isValue = (value: Partial<RemoteValue> | null): boolean =>
    typeof value?.key === 'string' && typeof value.text === 'string';
  return (
    typeof source?.name === 'string' && Array.isArray(source.values) && source.values.every(isValue)
  );
}
