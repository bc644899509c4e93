import type { Entry } from '../registry/entry.js';
import type { AppInstances } from '../registry/instance-table.js';

/** Smaller blocks compress worse; larger ones make each change dearer. */
const MEAN_RUN_SIZE = 40;
const MIN_RUN_SIZE = 15;
/** About 100 usual records, or fewer large ones. A heartbeat may have to wait for one block. */
const MAX_RUN_LENGTH = 100_000;
/** What a record's keys and numbers add to its text. */
const LENGTH_OF_FORM = 600;

/** Neighbouring instances of one app, with no place for a cut between them. */
interface Piece {
  readonly entries: Entry[];
  length: number;
  endsAtCut: boolean;
}

/** The instances of one block. */
export interface Run {
  readonly pieces: Piece[];
  /** Roughly, in characters. */
  length: number;
}

/**
 * Groups the instances into runs, one for each block. A run ends after an instance that is chosen
 * by its hash, so adding or removing an instance leaves most other runs as they were. Each app
 * caches its pieces, so only the instances of changed apps are read.
 */
export function cutIntoRuns(apps: Iterable<AppInstances>): Run[] {
  const runs: Run[] = [];
  let run: Run | undefined;
  let size = 0;
  for (const instances of apps) {
    for (const piece of instances.derive(cutIntoPieces)) {
      if (!run || run.length + piece.length > MAX_RUN_LENGTH) {
        runs.push((run = { pieces: [], length: 0 }));
        size = 0;
      }
      run.pieces.push(piece);
      run.length += piece.length;
      size += piece.entries.length;
      if (piece.endsAtCut && size >= MIN_RUN_SIZE) run = undefined;
    }
  }
  return runs;
}

export function roughLengthOf(entries: Iterable<Entry>): number {
  let length = 0;
  for (const entry of entries) length += entry.length + LENGTH_OF_FORM;
  return length;
}

export function isSameRun(a: Run, b: Run): boolean {
  return (
    a.pieces.length === b.pieces.length &&
    a.pieces.every((piece, index) => isSamePiece(piece, b.pieces[index]))
  );
}

function isSamePiece(a: Piece, b: Piece | undefined): boolean {
  if (a === b) return true;
  return (
    a.entries.length === b?.entries.length &&
    a.entries.every((entry, index) => entry === b.entries[index])
  );
}

function cutIntoPieces(entries: Iterable<Entry>): readonly Piece[] {
  const pieces: Piece[] = [];
  let piece: Piece | undefined;
  for (const entry of entries) {
    const length = entry.length + LENGTH_OF_FORM;
    if (!piece || piece.endsAtCut || piece.length + length > MAX_RUN_LENGTH) {
      pieces.push((piece = { entries: [], length: 0, endsAtCut: false }));
    }
    piece.entries.push(entry);
    piece.length += length;
    piece.endsAtCut = entry.keyHash % MEAN_RUN_SIZE === 0;
  }
  return pieces;
}
